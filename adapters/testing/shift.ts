import { AssertionError } from "node:assert"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import type { Handler } from "../../actors/run/handler.ts"
import type { AttemptReport } from "../../actors/worker/options.ts"
import { startWorker } from "../../actors/worker/start.ts"
import { quote } from "../../core/errors.ts"
import { Store } from "../../core/store/port.ts"
import type { JumpingClock } from "./clock.ts"
import type { KitSettings } from "./options.ts"
import type { Tap } from "./tap.ts"
import { Watchdog } from "./watchdog.ts"

/** Rounds of the event loop with no call to the store, after which only handlers can be at work. */
const QUIET_AFTER = 8
/** Longer than a worker waits for the finalizers of a handler that it has interrupted. */
const PAST_FINALIZERS = 60_000

const REAL_CLOCK = Clock.Clock.defaultValue()

export interface Shift<Needs> extends Pick<KitSettings, "concurrency" | "patience"> {
  readonly handlers: ReadonlyArray<Handler<Needs>>
  readonly queues: ReadonlyArray<string>
  readonly clock: JumpingClock
  readonly tap: Tap
  readonly onAttempt: (report: AttemptReport) => void
}

/** Fails the test, in any framework. */
export const failTest = (message: string): Effect.Effect<never> =>
  Effect.suspend(() => Effect.die(new AssertionError({ message })))

const aMoment = Effect.provideService(Effect.sleep(1), Clock.Clock, REAL_CLOCK)

/** Runs a real worker until nothing is due. */
export const workShift = Effect.fnUntraced(function* <Needs>(shift: Shift<Needs>) {
  const { handlers, queues, clock, tap, concurrency, patience } = shift
  const watchdog = new Watchdog(clock, patience)
  const onAttempt = (report: AttemptReport): void => {
    watchdog.ended(report)
    shift.onAttempt(report)
  }
  // No worker dies here, so no lease need ever run out.
  const options = { queues, concurrency, onAttempt, burst: true, lease: Infinity, shutdownGrace: 0 }
  const starting = startWorker<never, Needs>(
    handlers.map((handler) => watchdog.watch(handler)),
    options,
  )
  const worker = yield* Effect.orDie(Effect.provideService(starting, Store, tap.store))

  const supervise = Effect.gen(function* () {
    for (let quiet = 0, overdue = 0, traffic = -1; ; traffic = tap.traffic) {
      yield* quiet > 2 * QUIET_AFTER ? aMoment : Effect.yieldNow
      quiet = tap.traffic === traffic ? quiet + 1 : 0
      const verdict = watchdog.check(quiet >= QUIET_AFTER)
      // Several looks, since it may be the whole process that stood still.
      overdue = typeof verdict === "object" ? overdue + 1 : 0
      if (typeof verdict === "object" && overdue > 2 * QUIET_AFTER) return verdict
      if (verdict === "moved") quiet = 0
    }
  })
  const halt = Effect.gen(function* () {
    const stopping = yield* Effect.forkChild(worker.stop())
    for (let round = 1; stopping.pollUnsafe() === undefined; round++) {
      yield* aMoment
      if (round % QUIET_AFTER === 0) clock.jumpTo(clock.currentTimeMillisUnsafe() + PAST_FINALIZERS)
    }
    yield* Fiber.join(stopping)
  })

  const stuck = yield* Effect.onInterrupt(Effect.raceFirst(Effect.orDie(worker.done()), supervise), () => halt)
  if (stuck === undefined) return
  yield* halt
  const { id, name } = stuck.claimed.record
  return yield* failTest(
    `The handler of ${quote(name)} (job ${quote(id)}) has not ended after ${patience} ms of real time. ` +
      "It may await something that never comes. If it is only slow, raise the option patience",
  )
}, Effect.scoped)
