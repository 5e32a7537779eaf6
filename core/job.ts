import * as Schedule from "effect/Schedule"
import { checkKeys, checkName, checkQueue, compact, flag, oneOf, optional, wholeNumber } from "./checks.ts"
import { type AnySchema, type Codec, codecFor, type Decoded, type Eventually, type Given } from "./codec.ts"
import { DEFAULTS } from "./defaults.ts"
import { type Duration, toMillis, toRetention } from "./duration.ts"
import type { JobSpec } from "./events.ts"
import { LIMITS } from "./limits.ts"
import { type Backoff, checkBackoff, type RetrySchedule } from "./retry.ts"
import { PRIORITIES, type Priority } from "./states.ts"

/** What a definition sets for all its jobs, and an enqueue may override for one. */
export interface JobSettings {
  /** Default `"default"`. Only a worker that serves this queue runs the job. */
  readonly queue?: string
  /** Default `"normal"`. A more urgent job always starts first, so a steady stream of them starves the rest. */
  readonly priority?: Priority
  /** Attempts in all, the first included. Default 5. After the last, the job is dead-lettered. */
  readonly maxAttempts?: number
  /** How long one attempt may run. Default 300 seconds. Past it, the handler is interrupted and the attempt fails. */
  readonly timeout?: Duration
  /** The wait between a failed attempt and the next. Default 5 seconds, doubling to 1 hour. */
  readonly backoff?: Backoff
  /** How long it is kept once completed or cancelled, 1 second at least. Default: the queue's age. Caps still apply. */
  readonly retention?: Duration
  /** A name under which its dead letters are listed, such as a team's. Default none. */
  readonly deadLetterQueue?: string
}

/** Everything about a kind of job but its schemas. */
export interface JobOptions extends Omit<JobSettings, "backoff"> {
  /** The wait before a retry, as data or as an Effect Schedule. Default 5 seconds, doubling to 1 hour. */
  readonly backoff?: Backoff | RetrySchedule
  /** Default true. When false, an attempt that times out dead-letters the job at once. */
  readonly retryOnTimeout?: boolean
  /** Default 1 MiB, at most 16 MiB. A larger payload is refused. */
  readonly maxPayloadBytes?: number
  /** Default 1 MiB, at most 16 MiB. A larger result dead-letters the job. */
  readonly maxResultBytes?: number
}

/** What `defineJob` works out once. Not part of the public surface. */
export interface JobInternals {
  readonly spec: JobSpec
  readonly payload: Codec
  readonly result: Codec
  readonly error: Codec | undefined
  readonly retrySchedule: RetrySchedule | undefined
  readonly retryOnTimeout: boolean
  readonly maxPayloadBytes: number
  readonly maxResultBytes: number
}

/** A kind of job. Producers and workers share it, which is what types both ends. */
export interface JobDefinition<
  Payload = unknown,
  Result = unknown,
  Error = unknown,
  GivenPayload = Payload,
  GivenResult = Result,
> {
  readonly name: string
  readonly queue: string
  /** Types only: there is no such field at run time. */
  readonly "~types": {
    readonly payload: Payload
    readonly result: Result
    readonly error: Error
    readonly givenPayload: GivenPayload
    readonly givenResult: GivenResult
  }
  /** @internal */
  readonly internals: JobInternals
}

/** The payload that a job's handler gets. */
export type PayloadOf<Job extends JobDefinition> = Job["~types"]["payload"]
/** The result that whoever awaits a job gets. */
export type ResultOf<Job extends JobDefinition> = Job["~types"]["result"]
/** The error that a job declares. */
export type ErrorOf<Job extends JobDefinition> = Job["~types"]["error"]
/** The payload that an enqueue takes: a Standard Schema's input, before its defaults and transforms. */
export type GivenPayloadOf<Job extends JobDefinition> = Job["~types"]["givenPayload"]
export type GivenResultOf<Job extends JobDefinition> = Job["~types"]["givenResult"]

export const JOB_SETTINGS = ["queue", "priority", "maxAttempts", "timeout", "backoff", "retention", "deadLetterQueue"]

const JOB_OPTIONS = [
  ...JOB_SETTINGS,
  ...["payload", "result", "error", "retryOnTimeout", "maxPayloadBytes", "maxResultBytes"],
]

export const checkSettings = (settings: JobSettings): Partial<JobSpec> =>
  compact({
    priority: optional(settings.priority, "priority", (value, option) => oneOf(value, PRIORITIES, option)),
    maxAttempts: optional(settings.maxAttempts, "maxAttempts", wholeNumber),
    timeout: optional(settings.timeout, "timeout", (value, option) => toMillis(value, option, 1)),
    backoff: optional(settings.backoff, "backoff", checkBackoff),
    retention: optional(settings.retention, "retention", toRetention),
    deadLetterQueue: optional(settings.deadLetterQueue, "deadLetterQueue", checkName),
  })

const bodySize = (bytes: number, option: string): number => wholeNumber(bytes, option, 1, LIMITS.largestBodyBytes)

interface Schemas<Payload, Result, Error> {
  /** Checked at enqueue and again in the worker. Default: any JSON. */
  readonly payload?: Payload
  /** Checked when the handler returns. Default: any JSON. */
  readonly result?: Result
  /** A failure that fits this reaches whoever awaits the job as itself. Any other arrives as `JobFailed`. */
  readonly error?: Error
}

/** Defines a job that carries plain JSON, typed by hand. Throws `InvalidOption` for a bad option. */
export function defineJob<Payload = unknown, Result = unknown>(
  name: string,
  options?: JobOptions & Schemas<undefined, undefined, undefined>,
): JobDefinition<Payload, Result, never>
/** Defines a job, typed and checked by its schemas. Throws `InvalidOption` for a bad option. */
export function defineJob<
  Payload extends AnySchema | undefined = undefined,
  Result extends AnySchema | undefined = undefined,
  Error extends AnySchema | undefined = undefined,
>(
  name: string,
  options: JobOptions & Schemas<Payload, Result, Error>,
): JobDefinition<Decoded<Payload>, Decoded<Result>, Decoded<Error, never>, Given<Payload>, Given<Result>>
export function defineJob(
  name: string,
  options: JobOptions & Schemas<AnySchema, AnySchema, AnySchema> = {},
): JobDefinition {
  checkName(name, "A job's name")
  checkKeys(options, JOB_OPTIONS, "defineJob")
  const retrySchedule = Schedule.isSchedule(options.backoff) ? (options.backoff as RetrySchedule) : undefined
  const backoff = retrySchedule === undefined ? (options.backoff as Backoff | undefined) : undefined
  const internals: JobInternals = {
    spec: { name, maxAttempts: DEFAULTS.maxAttempts, ...checkSettings({ ...options, backoff }) },
    payload: codecFor(options.payload, "payload"),
    result: codecFor(options.result, "result"),
    error: optional(options.error, "error", codecFor),
    retrySchedule,
    retryOnTimeout: optional(options.retryOnTimeout, "retryOnTimeout", flag) ?? true,
    maxPayloadBytes: optional(options.maxPayloadBytes, "maxPayloadBytes", bodySize) ?? LIMITS.payloadBytes,
    maxResultBytes: optional(options.maxResultBytes, "maxResultBytes", bodySize) ?? LIMITS.resultBytes,
  }
  return { name, queue: checkQueue(options.queue ?? DEFAULTS.queue), internals } as JobDefinition
}

/** The same job, but its payload is stored as the text that `encode` gives. */
export const withPayloadEncoder = <Payload>(
  job: JobDefinition,
  encode: (payload: Payload) => Eventually<string>,
): JobDefinition<Payload> =>
  ({ ...job, internals: { ...job.internals, payload: { ...job.internals.payload, encode } } }) as JobDefinition<Payload>
