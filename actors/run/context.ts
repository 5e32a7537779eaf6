import * as Effect from "effect/Effect"
import { checked } from "../../core/checked.ts"
import { type AnySchema, asResult, type Decoded, type Given } from "../../core/codec.ts"
import type { Duration } from "../../core/duration.ts"
import type { EnqueueOptions } from "../../core/enqueue.ts"
import type { EnqueueRefusal, InputError, InvalidPayload, SignalTimedOut } from "../../core/errors.ts"
import type { ErrorOf, GivenPayloadOf, JobDefinition, ResultOf } from "../../core/job.ts"
import { toJson } from "../../core/json.ts"
import { checkBytes } from "../../core/limits.ts"
import type { EndingError } from "../endings.ts"
import type { Receipt } from "../enqueuer.ts"
import { steadyNow } from "../timing.ts"
import type { Attempt } from "./attempt.ts"
import { type CallOptions, callChild, type Dependency, dependencies, enqueueChild, resultsOf } from "./children.ts"
import { DurableRun } from "./durable-run.ts"
import { type StepOptions, sleep, step, type WaitOptions, waitFor } from "./steps.ts"

/** What a handler knows of its job. */
export interface JobFacts {
  readonly id: string
  readonly queue: string
  /** From 1. Only failures count: not crashes, snoozes, waits or shutdowns. */
  readonly attempt: number
  /** When this run times out, in milliseconds since 1970. */
  readonly deadline: number
  readonly metadata: Readonly<Record<string, unknown>>
  /** Aborted on timeout, cancellation, a lost lease, a suspension or shutdown. Its `reason` says which. */
  readonly signal: AbortSignal
}

/**
 * What a handler can do. After `sleep`, `waitFor` or `call` has to wait, the handler is run again from the top:
 * finished steps and waits then answer at once, so put every side effect in a step.
 */
export interface JobContext extends JobFacts {
  /** Records any JSON, up to 64 KiB, as the job's progress. */
  progress(value: unknown): Effect.Effect<void>
  /** Adds a line, up to 64 KiB, to the job's history. */
  log(line: string): Effect.Effect<void>
  /** Starts a job without waiting for it. A retry that enqueues the same payload again gets the same job. */
  enqueue<Job extends JobDefinition>(
    job: Job,
    payload: GivenPayloadOf<Job>,
    options?: EnqueueOptions,
  ): Effect.Effect<Receipt, InputError | EnqueueRefusal>
  /** Runs `work` and records its result. Later runs of this job get that result, and do not run it. */
  step<Value, Error, Needs>(name: string, work: Effect.Effect<Value, Error, Needs>): Effect.Effect<Value, Error, Needs>
  step<Schema extends AnySchema, Error, Needs>(
    name: string,
    work: Effect.Effect<Given<Schema>, Error, Needs>,
    options: StepOptions<Schema>,
  ): Effect.Effect<Decoded<Schema>, Error, Needs>
  /** Waits, for days if need be, holding no worker. */
  sleep(name: string, duration: Duration): Effect.Effect<void>
  /** Waits for `client.signal`, holding no worker, and gives its payload. Each wait takes one signal. */
  waitFor<Schema extends AnySchema | undefined = undefined>(
    name: string,
    options?: WaitOptions<Schema>,
  ): Effect.Effect<Decoded<Schema>, SignalTimedOut | InvalidPayload>
  /** Starts a child job and waits for its result, holding no worker. Run several side by side to fan out. */
  call<Job extends JobDefinition>(
    name: string,
    job: Job,
    payload: GivenPayloadOf<Job>,
    options?: CallOptions,
  ): Effect.Effect<ResultOf<Job>, ErrorOf<Job> | EndingError | InputError>
  /** How each job in `dependsOn` ended, in that order. */
  dependencies(): Effect.Effect<ReadonlyArray<Dependency>>
  /** The results of the completed dependencies of one kind, in the order of `dependsOn`. */
  resultsOf<Job extends JobDefinition>(job: Job): Effect.Effect<ReadonlyArray<ResultOf<Job>>>
}

export type JobVerbs = Omit<JobContext, keyof JobFacts>

const note = (run: DurableRun, kind: "progressed" | "logged", value: unknown): Effect.Effect<void> =>
  checked<string, Error>(() => asResult(kind === "logged" ? "log" : "progress", () => toJson(value))).pipe(
    Effect.tap((body) => checked<void, Error>(() => checkBytes("noteBytes", "A log line or progress value", body))),
    Effect.orDie,
    Effect.flatMap((body) => run.busyWith(run.attempt.write({ type: "note", ...run.lease, kind, body }))),
    Effect.andThen(Effect.sync(() => void run.events++)),
  )

export const jobVerbs = (attempt: Attempt): JobVerbs => {
  const run = new DurableRun(attempt)
  return {
    progress: (value) => note(run, "progressed", value),
    log: (line) => note(run, "logged", String(line)),
    enqueue: (job, payload, options) => enqueueChild(run, job, payload, options),
    step: (name: string, work: Effect.Effect<unknown>, options?: StepOptions) => step(run, name, work, options),
    sleep: (name, duration) => sleep(run, name, duration),
    waitFor: (name, options) => waitFor(run, name, options) as Effect.Effect<never>,
    call: (name, job, payload, options) => callChild(run, name, job, payload, options),
    dependencies: () => dependencies(run),
    resultsOf: (job) => resultsOf(run, job),
  }
}

const NO_METADATA = Object.freeze({})

/** The `ctx` of either API. Most handlers use little of it, so each part is made on first use. */
export class LazyContext<Verbs extends Record<keyof JobVerbs, unknown>> implements JobFacts {
  readonly id: string
  readonly queue: string
  readonly attempt: number
  readonly metadata: Readonly<Record<string, unknown>>
  readonly #attempt: Attempt
  readonly #makeVerbs: (attempt: Attempt) => Verbs
  #made: Verbs | undefined
  #deadline: number | undefined

  constructor(attempt: Attempt, makeVerbs: (attempt: Attempt) => Verbs) {
    const { record, spec } = attempt.claimed
    this.id = record.id
    this.queue = attempt.host.queue
    this.attempt = record.attempt
    // A copy, since jobs that were claimed together share their spec.
    this.metadata = spec.metadata === undefined ? NO_METADATA : structuredClone(spec.metadata)
    this.#attempt = attempt
    this.#makeVerbs = makeVerbs
  }

  get deadline(): number {
    const { host, began, timeout } = this.#attempt
    this.#deadline ??= Math.round(host.clock.currentTimeMillisUnsafe() + began + timeout - steadyNow(host.clock))
    return this.#deadline
  }
  get signal(): AbortSignal {
    return this.#attempt.signal
  }
  get progress(): Verbs["progress"] {
    return this.#verbs.progress
  }
  get log(): Verbs["log"] {
    return this.#verbs.log
  }
  get enqueue(): Verbs["enqueue"] {
    return this.#verbs.enqueue
  }
  get step(): Verbs["step"] {
    return this.#verbs.step
  }
  get sleep(): Verbs["sleep"] {
    return this.#verbs.sleep
  }
  get waitFor(): Verbs["waitFor"] {
    return this.#verbs.waitFor
  }
  get call(): Verbs["call"] {
    return this.#verbs.call
  }
  get dependencies(): Verbs["dependencies"] {
    return this.#verbs.dependencies
  }
  get resultsOf(): Verbs["resultsOf"] {
    return this.#verbs.resultsOf
  }

  get #verbs(): Verbs {
    this.#made ??= this.#makeVerbs(this.#attempt)
    return this.#made
  }
}
