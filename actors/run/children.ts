// Jobs that a job starts, and jobs that it depended on.
import { createHash } from "node:crypto"
import * as Effect from "effect/Effect"
import { checked } from "../../core/checked.ts"
import { compact } from "../../core/checks.ts"
import { checkDefinition, type EnqueueOptions, prepareJob, withSpec } from "../../core/enqueue.ts"
import { type EnqueueRefusal, type InputError, InvalidOption } from "../../core/errors.ts"
import type { Ending, RecordedError } from "../../core/events.ts"
import { readBody } from "../../core/history.ts"
import { type JobRef, pathOf, refOf } from "../../core/ids.ts"
import { JOB_SETTINGS, type JobDefinition, type JobSettings } from "../../core/job.ts"
import { LIMITS } from "../../core/limits.ts"
import { errorOf } from "../../core/recorded-error.ts"
import { decodeEnding, type EndingError } from "../endings.ts"
import type { Receipt } from "../enqueuer.ts"
import { sendChild } from "../tracing/attempt-trace.ts"
import { CurrentStep, type DurableRun } from "./durable-run.ts"

const CALL_OPTIONS = ["metadata", "key", "delay", "runAt", "expiresIn"] as const

/** A child is always a job of its own, so nothing that folds jobs together applies. */
export interface CallOptions extends JobSettings, Pick<EnqueueOptions, (typeof CALL_OPTIONS)[number]> {}

/** A job that this one depended on, and how it ended. */
export interface Dependency extends JobRef {
  /** Absent if it was gone before this job asked. */
  readonly name?: string
  readonly state: Ending["state"]
  /** As stored, in JSON. */
  readonly result?: unknown
  readonly error?: RecordedError
}

const digest = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 24)

export const enqueueChild = Effect.fnUntraced(
  function* (
    run: DurableRun,
    job: JobDefinition,
    payload: unknown,
    options: EnqueueOptions | undefined,
  ): Effect.fn.Return<Receipt, InputError | EnqueueRefusal> {
    const origin = pathOf(run.job)
    const { queue, command } = withSpec(yield* checked(() => prepareJob(job, payload, options)), { origin })
    // It has no name to be known by on a retry, so it is known by what it is. The step counts, since later runs skip it.
    const what = digest([yield* CurrentStep, queue, job.name, options?.id, options?.key, command.body].join("\t"))
    const step = `enqueue:${what}:${run.nthUse(what)}`
    const earlier = (yield* run.journal).children.get(step)
    if (earlier !== undefined) return { ...refOf(earlier), outcome: "duplicate" }
    if (run.attempt.isDecided) return yield* Effect.never

    // The same id on every run covers a crash between the enqueue and its record.
    const id = options?.id ?? digest([origin, run.attempt.claimed.record.first, step].join("\t"))
    const { enqueuer } = run.attempt.host
    const child = { queue, command: { ...command, id } }
    const receipt = yield* sendChild(run.attempt, child, (traced) => enqueuer.enqueue(traced))
    if (run.events < LIMITS.eventsForNotes)
      yield* run.record({ type: "startChild", ...run.lease, step, job: pathOf(receipt) })
    return receipt
  },
  (enqueue, run) => run.busyWith(enqueue),
)

export const callChild = Effect.fnUntraced(function* <Result, Error>(
  run: DurableRun,
  name: string,
  job: JobDefinition,
  payload: unknown,
  options: CallOptions | undefined,
): Effect.fn.Return<Result, Error | EndingError | InputError> {
  yield* run.outsideSteps
  yield* run.claimName(name)
  const { children, childEndings } = yield* run.journal
  const child = children.get(name)
  if (child === undefined) {
    const prepared = yield* run.busyWith(
      checked(() => prepareJob(job, payload, options, [...JOB_SETTINGS, ...CALL_OPTIONS])),
    )
    const { queue, command } = withSpec(prepared, { parent: pathOf(run.job) })
    if (
      queue === run.job.queue &&
      command.spec.key !== undefined &&
      command.spec.key === run.attempt.claimed.spec.key
    ) {
      return yield* new InvalidOption({
        option: "key",
        problem: "of a child must differ from its parent's, which holds it",
      })
    }
    const path = pathOf({ queue, id: command.id })
    yield* sendChild(run.attempt, { queue, command }, ({ command: { body, ...enqueue } }) =>
      run.record({ type: "startChild", ...run.lease, step: name, job: path, enqueue: JSON.stringify(enqueue), body }),
    )
  }
  const ending = child === undefined ? undefined : childEndings.get(child)
  if (child === undefined || ending === undefined) return yield* run.wait({})
  yield* run.awaitTurn(ending.turn)
  return yield* run.busyWith(decodeEnding<Result, Error>(refOf(child), ending, job))
})

const endedDependencies = (
  run: DurableRun,
): Effect.Effect<ReadonlyArray<JobRef & Ending & { readonly body?: string }>> =>
  Effect.map(run.journal, ({ dependencies }) =>
    (run.attempt.claimed.spec.dependsOn ?? []).map((path) => ({
      ...(dependencies.get(path) ?? { state: "removed" }),
      ...refOf(path),
    })),
  )

export const dependencies = (run: DurableRun): Effect.Effect<ReadonlyArray<Dependency>> =>
  Effect.map(endedDependencies(run), (endings) =>
    endings.map((ending) => {
      const { id, queue, name, state, body } = ending
      const result = state === "completed" ? readBody(body) : undefined
      return compact({ id, queue, name, state, result, error: state === "failed" ? errorOf(ending) : undefined })
    }),
  )

export const resultsOf = Effect.fnUntraced(function* <Result>(
  run: DurableRun,
  job: JobDefinition,
): Effect.fn.Return<ReadonlyArray<Result>> {
  yield* run.require(() => checkDefinition(job))
  const completed = (yield* endedDependencies(run)).filter(
    ({ name, state }) => name === job.name && state === "completed",
  )
  const results = Effect.forEach(completed, (ending) => decodeEnding<Result, never>(ending, ending, job))
  return yield* Effect.orDie(run.busyWith(results))
})
