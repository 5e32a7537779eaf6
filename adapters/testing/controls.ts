// What a test does to make jobs run.
import * as Effect from "effect/Effect"
import type { ClientService } from "../../actors/client/service.ts"
import type { EndingError } from "../../actors/endings.ts"
import type { AttemptReport } from "../../actors/worker/options.ts"
import { type Duration, toMillis } from "../../core/duration.ts"
import type { EnqueueOptions } from "../../core/enqueue.ts"
import { type EnqueueRefusal, type InputError, quote } from "../../core/errors.ts"
import { pathOf } from "../../core/ids.ts"
import type { ErrorOf, GivenPayloadOf, JobDefinition, ResultOf } from "../../core/job.ts"
import type { JobInfo } from "../../core/job-info.ts"
import { hasEnded } from "../../core/states.ts"
import type { JumpingClock } from "./clock.ts"
import type { DrainReport, Drive } from "./driver.ts"
import { failTest } from "./shift.ts"

export interface Controls {
  /** The test's clock, in milliseconds since 1970. */
  now(): number
  /** Runs every job that is due, and those that they start, until none is left. */
  drain(): Effect.Effect<DrainReport>
  /** Moves the clock, and runs what is due on the way, each job at its own time. */
  advance(duration: Duration): Effect.Effect<DrainReport>
  /** Runs the next job that is due, once, and no other. Fails the test if there is none. */
  runNext(): Effect.Effect<AttemptReport>
  /**
   * Enqueues a job and gives its result or error, moving the clock through its sleeps and retries. Whatever else
   * falls due before it ends runs too. Fails the test if the job cannot end, as when it waits for a signal.
   */
  run<Job extends JobDefinition>(
    job: Job,
    payload: GivenPayloadOf<Job>,
    options?: EnqueueOptions,
  ): Effect.Effect<ResultOf<Job>, ErrorOf<Job> | EndingError | InputError | EnqueueRefusal>
}

const describeState = ({ state, waitingFor: { signals, children, dependencies, key } = {} }: JobInfo): string => {
  const awaited = [
    ...(signals ?? []).map((signal) => `the signal ${quote(signal)}`),
    ...[...(children ?? []), ...(dependencies ?? [])].map((job) => `the job ${quote(pathOf(job))}`),
    ...(key === undefined ? [] : [`the key ${quote(key)}`]),
  ]
  return awaited.length === 0 ? `it is ${state}` : `it waits for ${awaited.slice(0, 5).join(", ")}`
}

const lacking = ({ unhandled }: DrainReport): string =>
  unhandled.length === 0 ? "" : `. There is no handler for ${unhandled.map(quote).join(", ")}`

/** No time would help it, so the clock is not moved on to other jobs' timers. */
const needsSignal = ({ waitingFor, runAt }: JobInfo): boolean =>
  waitingFor?.signals !== undefined && waitingFor.children === undefined && runAt === undefined

export const controls = (client: ClientService, clock: JumpingClock, drive: Drive): Controls => ({
  now: clock.currentTimeMillisUnsafe,
  drain: () => drive({}),
  advance: (duration) => Effect.suspend(() => drive({ span: toMillis(duration, "advance's duration") })),
  runNext: Effect.fnUntraced(function* () {
    const report = yield* drive({ limit: 1 })
    if (report.runs[0] !== undefined) return report.runs[0]
    const tallies = yield* Effect.forEach(yield* client.queues(), (queue) =>
      Effect.map(client.counts(queue), (counts) =>
        Object.entries(counts).flatMap(([state, count]) => (count === 0 ? [] : `${count} ${state} in ${quote(queue)}`)),
      ),
    )
    return yield* failTest(`No job is due. Jobs: ${tallies.flat().join(", ") || "none"}${lacking(report)}`)
  }, Effect.orDie),
  run: Effect.fnUntraced(function* <Job extends JobDefinition>(
    job: Job,
    payload: GivenPayloadOf<Job>,
    options?: EnqueueOptions,
  ) {
    const enqueued = yield* client.enqueue(job, payload, options)
    const current = Effect.orDie(client.get(enqueued))
    const isOver = Effect.map(current, (info) => hasEnded(info.state) || needsSignal(info))
    const report = yield* drive({ span: Infinity, last: enqueued, isOver })
    const info = yield* current
    if (hasEnded(info.state)) return yield* enqueued.result
    return yield* failTest(`The job ${quote(job.name)} cannot end: ${describeState(info)}${lacking(report)}`)
  }),
})
