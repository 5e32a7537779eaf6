import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { Receipt } from "../../actors/enqueuer.ts"
import type { Attempt } from "../../actors/run/attempt.ts"
import type { CallOptions } from "../../actors/run/children.ts"
import { type JobFacts, type JobVerbs, jobVerbs, LazyContext } from "../../actors/run/context.ts"
import { CurrentStep } from "../../actors/run/durable-run.ts"
import { type Handler, makeHandler } from "../../actors/run/handler.ts"
import type { StepOptions, WaitOptions } from "../../actors/run/steps.ts"
import { underActiveSpan, withSpanActive } from "../../actors/tracing/active.ts"
import type { AnySchema, Decoded, Given } from "../../core/codec.ts"
import type { EnqueueOptions } from "../../core/enqueue.ts"
import type { GivenPayloadOf, GivenResultOf, JobDefinition, PayloadOf, ResultOf } from "../../core/job.ts"
import { type Promised, promised, type Run, runnerWith } from "./bridge.ts"
import { currentStep, inStep } from "./current-step.ts"

type Awaitable<Value> = Value | PromiseLike<Value>

/**
 * What a handler can do. When `sleep`, `waitFor` or `call` has to wait, its promise never settles, so no `catch` or
 * `finally` runs. The handler is later run again from the top, and finished steps and waits then answer at once:
 * put every side effect in a step.
 */
export interface JobContext extends JobFacts, Promised<Pick<JobVerbs, "progress" | "log" | "sleep" | "dependencies">> {
  /** Starts a job without waiting for it. A retry that enqueues the same payload again gets the same job. */
  enqueue<Job extends JobDefinition>(job: Job, payload: GivenPayloadOf<Job>, options?: EnqueueOptions): Promise<Receipt>
  /** Runs `work` and records its result. Later runs of this job get that result, and do not run it. */
  step<Value>(name: string, work: () => Awaitable<Value>): Promise<Value>
  step<Schema extends AnySchema>(
    name: string,
    work: () => Awaitable<Given<Schema>>,
    options: StepOptions<Schema>,
  ): Promise<Decoded<Schema>>
  /** Waits for `signal`, holding no worker, and gives its payload. Each wait takes one signal. */
  waitFor<Schema extends AnySchema | undefined = undefined>(
    name: string,
    options?: WaitOptions<Schema>,
  ): Promise<Decoded<Schema>>
  /** Starts a child job and waits for its result, holding no worker. Use `Promise.all` to fan out. */
  call<Job extends JobDefinition>(
    name: string,
    job: Job,
    payload: GivenPayloadOf<Job>,
    options?: CallOptions,
  ): Promise<ResultOf<Job>>
  /** The results of the completed dependencies of one kind, in the order of `dependsOn`. */
  resultsOf<Job extends JobDefinition>(job: Job): Promise<ReadonlyArray<ResultOf<Job>>>
}

type Verbs = Omit<JobContext, keyof JobFacts>

const runPlain = runnerWith(Context.empty())

/** Notes are often not awaited, and a refused one must not then end the process. */
const quietly = (promise: Promise<void>): Promise<void> => {
  promise.catch(() => {})
  return promise
}

/** The Effect verbs of a run, as promises. */
const promiseVerbs = (verbs: JobVerbs): Verbs => {
  const run: Run = (effect) => runPlain(underActiveSpan(Effect.provideService(effect, CurrentStep, currentStep(verbs))))
  const asStep = (name: string, work: () => unknown): Effect.Effect<unknown, unknown> =>
    Effect.tryPromise({ try: () => withSpanActive(() => inStep(verbs, name, work)), catch: (error) => error })
  return {
    ...(promised(verbs, run) as unknown as Verbs),
    progress: (value) => quietly(run(verbs.progress(value))),
    log: (line) => quietly(run(verbs.log(line))),
    step: (name: string, work: () => unknown, options: StepOptions<AnySchema> = {}) =>
      run(verbs.step(name, asStep(name, work), options)),
  }
}

const verbsOf = (attempt: Attempt): Verbs => promiseVerbs(jobVerbs(attempt))

/** Gives a job its code. Whatever that throws is retried, but for `NonRetryable`, `RetryAfter` and `Snooze`. */
export const handle = <Job extends JobDefinition>(
  job: Job,
  code: (payload: PayloadOf<Job>, ctx: JobContext) => Awaitable<NoInfer<GivenResultOf<Job>>>,
): Handler => makeHandler<JobContext>(job, code, (attempt) => new LazyContext(attempt, verbsOf))
