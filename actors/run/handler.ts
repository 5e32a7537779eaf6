import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { checkDefinition } from "../../core/enqueue.ts"
import { InvalidOption, quote } from "../../core/errors.ts"
import type { GivenResultOf, JobDefinition, PayloadOf } from "../../core/job.ts"
import type { Attempt, Runnable } from "./attempt.ts"
import { type JobContext, jobVerbs, LazyContext } from "./context.ts"

/** A job's definition with its code. `Needs` are the Effect services that the code uses. */
export interface Handler<Needs = never> {
  readonly job: JobDefinition
  /** Types only: there is no such field at run time. */
  readonly "~needs"?: Needs
  /** @internal */
  readonly run: Runnable["run"]
}

export const makeHandler = <Context>(
  job: JobDefinition,
  code: (payload: never, ctx: Context) => unknown,
  contextOf: (attempt: Attempt) => Context,
): Handler => {
  checkDefinition(job)
  if (typeof code !== "function") {
    throw new InvalidOption({ option: `The handler of ${quote(job.name)}`, problem: "must be a function" })
  }
  return { job, run: (payload, attempt) => code(payload as never, contextOf(attempt)) }
}

/**
 * Gives a job its code, as an Effect. Any failure is retried, but for `NonRetryable`, `RetryAfter` and `Snooze`.
 * Each run has its own scope. For async functions, use `handle` from `reelq/promises`; one worker can run both.
 */
export const handle = <Job extends JobDefinition, Needs = never>(
  job: Job,
  code: (payload: PayloadOf<Job>, ctx: JobContext) => Effect.Effect<NoInfer<GivenResultOf<Job>>, unknown, Needs>,
): Handler<Exclude<Needs, Scope.Scope>> =>
  makeHandler<JobContext>(job, code, (attempt) => new LazyContext(attempt, jobVerbs))
