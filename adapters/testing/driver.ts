// Runs jobs and moves the clock between them.
import * as Effect from "effect/Effect"
import * as Semaphore from "effect/Semaphore"
import { demand } from "../../actors/calls.ts"
import type { Handler } from "../../actors/run/handler.ts"
import type { AttemptReport } from "../../actors/worker/options.ts"
import { quote } from "../../core/errors.ts"
import type { JobRef } from "../../core/ids.ts"
import { checkQueueChanges } from "../../core/queue-settings.ts"
import { ENDED_STATES } from "../../core/states.ts"
import { Store } from "../../core/store/port.ts"
import type { JumpingClock } from "./clock.ts"
import type { KitSettings } from "./options.ts"
import { failTest, workShift } from "./shift.ts"
import { Tap } from "./tap.ts"

/** What one call ran. */
export interface DrainReport {
  readonly completed: number
  /** Attempts that failed, and are to be retried. */
  readonly retried: number
  /** Jobs that a run dead-lettered. */
  readonly failed: number
  /** Every run, in order, with its outcome and error. */
  readonly runs: ReadonlyArray<AttemptReport>
  /** The names of jobs that fell due and have no handler here. They were put aside, as `scheduled`. */
  readonly unhandled: ReadonlyArray<string>
}

export interface Plan {
  /** The clock moves on to whatever falls due within this many milliseconds, and then to their end. Default 0. */
  readonly span?: number
  /** Only this many jobs start, and it is no fault that more are due. */
  readonly limit?: number
  /** No more jobs start once this one has ended. */
  readonly last?: JobRef
  /** Asked whenever nothing is due. When true, the clock moves no further. */
  readonly isOver?: Effect.Effect<boolean>
}

export type Drive = (plan: Plan) => Effect.Effect<DrainReport>

const reportOf = (runs: ReadonlyArray<AttemptReport>, unhandled: ReadonlySet<string>): DrainReport => {
  const count = (wanted: AttemptReport["outcome"]): number => runs.filter(({ outcome }) => outcome === wanted).length
  return {
    completed: count("completed"),
    retried: count("retrying"),
    failed: count("failed"),
    runs,
    unhandled: [...unhandled],
  }
}

export const makeDriver = Effect.fnUntraced(function* <Needs>(
  handlers: ReadonlyArray<Handler<Needs>>,
  clock: JumpingClock,
  settings: KitSettings,
): Effect.fn.Return<Drive, never, Store | Needs> {
  const context = yield* Effect.context<Needs>()
  const store = yield* Store
  const tap = new Tap(store, clock, handlers)
  const queues = new Set<string>()

  /** Gives whether any queue is new. Ended jobs are kept, so that a test can look at them a month later. */
  const adoptQueues = Effect.gen(function* () {
    const fresh = (yield* store.queues).filter((queue) => !queues.has(queue))
    for (const queue of fresh) {
      const own = (yield* store.query(queue, { type: "overview" })).settings.retention
      const retention = Object.fromEntries(ENDED_STATES.map((state) => [state, { age: Infinity, ...own?.[state] }]))
      yield* demand(store, queue, { type: "configure", changes: checkQueueChanges({ retention }) })
      queues.add(queue)
    }
    return fresh.length > 0
  })

  const nextDue = Effect.gen(function* () {
    const pages = yield* Effect.forEach(queues, (queue) =>
      store.query(queue, { type: "schedules", offset: 0, dueOnly: false }),
    )
    return Math.min(tap.dueAt, ...pages.map(({ schedules }) => schedules[0]?.nextAt ?? Infinity))
  })

  const drive = Effect.fnUntraced(function* ({ span = 0, limit, last, isOver }: Plan) {
    const end = clock.currentTimeMillisUnsafe() + span
    const runs: Array<AttemptReport> = []
    const unhandled = new Set<string>()
    const onAttempt = (report: AttemptReport): void => {
      if (tap.handlerOf(report.name) === undefined) unhandled.add(report.name)
      else runs.push(report)
    }
    const concurrency = Math.min(settings.concurrency, limit ?? Infinity)
    tap.allow(limit ?? settings.maxRuns, last)

    yield* adoptQueues
    while (queues.size > 0) {
      yield* workShift({ ...settings, handlers, queues: [...queues], clock, tap, concurrency, onAttempt })
      if (tap.sawLast || (limit !== undefined && runs.length >= limit)) break
      if (tap.heldBack) {
        const names = [...new Set(runs.slice(-10).map(({ name }) => quote(name)))].join(", ")
        return yield* failTest(
          `Jobs are still due after ${runs.length} runs, lately of ${names}. If they do end, raise the option maxRuns`,
        )
      }
      if (yield* adoptQueues) continue
      if (isOver !== undefined && (yield* isOver)) break
      // With no end in sight, schedules alone would move the clock for ever.
      if (end === Infinity && tap.dueAt === Infinity) break
      const due = yield* nextDue
      if (due > Math.max(end, clock.currentTimeMillisUnsafe())) break
      clock.jumpTo(due)
    }
    if (end < Infinity) clock.jumpTo(end)
    return reportOf(runs, unhandled)
  })

  const oneAtATime = (yield* Semaphore.make(1)).withPermits(1)
  return (plan) => Effect.provideContext(Effect.orDie(oneAtATime(drive(plan))), context)
})
