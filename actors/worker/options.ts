import type * as Effect from "effect/Effect"
import { checkKeys, checkQueue, flag, refuse, wholeNumber } from "../../core/checks.ts"
import { DEFAULTS } from "../../core/defaults.ts"
import { type Duration, toMillis } from "../../core/duration.ts"
import { quote } from "../../core/errors.ts"
import type { RecordedError } from "../../core/events.ts"
import type { JobRef } from "../../core/ids.ts"
import type { Runnable } from "../run/attempt.ts"
import type { Handler } from "../run/handler.ts"
import type { AttemptOutcome } from "../run/settlement.ts"
import type { Gate } from "./gate.ts"

/** One run of a job, once the store has its outcome. Times are milliseconds. */
export interface AttemptReport extends JobRef {
  readonly name: string
  readonly worker: string
  readonly attempt: number
  readonly outcome: AttemptOutcome
  /** From the job's enqueue to the start of this run. */
  readonly age: number
  readonly duration: number
  readonly error?: RecordedError
  /** What the correlation mappings found in its payload. */
  readonly correlation?: Readonly<Record<string, string>>
  /** The run's span, when it is traced. */
  readonly traceId?: string
  readonly spanId?: string
}

/** Gives an Effect, a promise, or nothing. */
export type Hook<Error = never, Needs = never> = () =>
  | Effect.Effect<unknown, Error, Needs>
  | PromiseLike<unknown>
  // biome-ignore lint/suspicious/noConfusingVoidType: a plain function with no return is a hook too
  | void

/** How a worker runs. `Error` and `Needs` are those of its Effect hooks. */
export interface WorkerOptions<Error = never, Needs = never> {
  /** The queues to serve, in fair turns. Default: those of the handlers' definitions. */
  readonly queues?: ReadonlyArray<string>
  /** Jobs running at once, over all its queues. Default 10. */
  readonly concurrency?: number
  /** How long after this worker dies its jobs run elsewhere. Default 15 seconds. It is renewed while a job runs. */
  readonly lease?: Duration
  /** How long a stop waits for running jobs. Default 10 seconds. The rest are handed back, and use no attempt. */
  readonly shutdownGrace?: Duration
  /** Default false. When true, the worker stops once nothing is due or running. */
  readonly burst?: boolean
  /** A job whose worker dies this many times in a row is dead-lettered. Default 5; under 3, bystanders may be too. */
  readonly maxCrashes?: number
  /** How long a job that it has no handler for is put back for other workers. Default 1 hour; then it is dead-lettered. */
  readonly unhandledTimeout?: Duration
  /** Runs before the first job. If it fails, the worker does not start. */
  readonly onStart?: Hook<Error, Needs>
  /** Runs after the last job. A failure is logged. */
  readonly onStop?: Hook<unknown, Needs>
  /** Called after each run of a job: the place for your own logs and metrics. What it throws is logged. */
  readonly onAttempt?: (report: AttemptReport) => void
  /** @internal Finds code for a job that has no handler, such as a runner's. */
  readonly fallback?: (name: string, queue: string) => Runnable | undefined
  /** @internal */
  readonly gate?: Gate
}

export const WORKER_OPTIONS = [
  ...["queues", "concurrency", "lease", "shutdownGrace", "burst", "maxCrashes", "unhandledTimeout"],
  ...["onStart", "onStop", "onAttempt"],
]

/** A worker's options, checked, with their defaults. */
export interface WorkerSettings {
  readonly queues: ReadonlyArray<string>
  readonly concurrency: number
  readonly lease: number
  readonly shutdownGrace: number
  readonly burst: boolean
  readonly maxCrashes: number
  readonly unhandledTimeout: number
  /** The longest that a job with no timeout of its own may be given. */
  readonly usualTimeout: number
  readonly onAttempt: WorkerOptions["onAttempt"]
  readonly gate: Gate | undefined
  readonly codeFor: (name: string, queue: string) => Runnable | undefined
}

/** Two definitions may share a name if their queues differ. A job sent to a third queue goes to the first of them. */
const indexHandlers = (handlers: ReadonlyArray<Handler<unknown>>): Map<string, Array<Handler<unknown>>> => {
  if (!Array.isArray(handlers) || handlers.some((handler) => typeof handler?.run !== "function")) {
    refuse("handlers", "must be a list of what handle(job, code) gives")
  }
  const byName = new Map<string, Array<Handler<unknown>>>()
  for (const handler of handlers) {
    const { name, queue } = handler.job
    const namesakes = byName.get(name) ?? []
    if (namesakes.some(({ job }) => job.queue === queue)) refuse("handlers", `has two for the job ${quote(name)}`)
    byName.set(name, [...namesakes, handler])
  }
  return byName
}

/** Throws `InvalidOption`. */
export const workerSettings = (
  handlers: ReadonlyArray<Handler<unknown>>,
  options: WorkerOptions<unknown, unknown>,
): WorkerSettings => {
  const { fallback, gate, ...open } = options
  checkKeys(open, WORKER_OPTIONS, "a worker")
  const byName = indexHandlers(handlers)
  const queues = options.queues ?? handlers.map(({ job }) => job.queue)
  if (!Array.isArray(queues)) refuse("queues", "must be a list of names")
  if (queues.length === 0) refuse("A worker", "needs at least one handler and one queue")
  for (const hook of ["onStart", "onStop", "onAttempt"] as const) {
    if (options[hook] !== undefined && typeof options[hook] !== "function") refuse(hook, "must be a function")
  }
  return {
    queues: [...new Set(queues.map((queue) => checkQueue(queue, "queues")))],
    concurrency: wholeNumber(options.concurrency ?? DEFAULTS.concurrency, "concurrency", 1, 100_000),
    lease: toMillis(options.lease ?? DEFAULTS.lease, "lease", 100),
    shutdownGrace: toMillis(options.shutdownGrace ?? DEFAULTS.shutdownGrace, "shutdownGrace"),
    burst: flag(options.burst ?? false, "burst"),
    maxCrashes: wholeNumber(options.maxCrashes ?? DEFAULTS.maxCrashes, "maxCrashes"),
    unhandledTimeout: toMillis(options.unhandledTimeout ?? DEFAULTS.unhandledTimeout, "unhandledTimeout"),
    usualTimeout: Math.max(DEFAULTS.timeout, ...handlers.map(({ job }) => job.internals.spec.timeout ?? 0)),
    onAttempt: options.onAttempt,
    gate,
    codeFor: (name, queue) => {
      const namesakes = byName.get(name)
      return namesakes?.find(({ job }) => job.queue === queue) ?? namesakes?.[0] ?? fallback?.(name, queue)
    },
  }
}
