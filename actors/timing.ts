import type * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"

/** Node cannot set a timer for longer than about 24 days. */
const LONGEST_SLEEP = 86_400_000

/** Milliseconds from an arbitrary start. Setting the host's clock does not move it. */
export const steadyNow = (clock: Clock.Clock): number => Number(clock.monotonicTimeNanosUnsafe() / 1000n) / 1000

/** One timer for many deadlines: it rings at the earliest that it has been given, and then forgets them all. */
export class Alarm {
  readonly #clock: Clock.Clock
  readonly #ring: () => void
  #at = Number.POSITIVE_INFINITY
  #sleeper: Fiber.Fiber<void> | undefined
  #stopped = false

  constructor(clock: Clock.Clock, ring: () => void) {
    this.#clock = clock
    this.#ring = ring
  }

  within(delay: number): void {
    this.by(steadyNow(this.#clock) + delay)
  }

  /** `time` is a `steadyNow`. */
  by(time: number): void {
    if (time >= this.#at || this.#stopped) return
    this.#at = time
    this.#sleeper?.interruptUnsafe()
    const delay = Math.min(LONGEST_SLEEP, Math.ceil(time - steadyNow(this.#clock)))
    const wake = (): void => {
      this.#at = Number.POSITIVE_INFINITY
      this.#sleeper = undefined
      if (delay === LONGEST_SLEEP) this.by(time)
      else this.#ring()
    }
    // Never at once, so that the caller is not entered again.
    const wait = delay > 0 ? this.#clock.sleep(Duration.millis(delay)) : Effect.yieldNow
    this.#sleeper = Effect.runFork(Effect.map(wait, wake))
  }

  stop(): void {
    this.#stopped = true
    this.#sleeper?.interruptUnsafe()
  }
}

/** Calls `work` once the present turn is over, however often it is asked. This is what batches without waiting. */
export const oncePerTurn = (work: () => void): (() => void) => {
  let asked = false
  const run = (): void => {
    asked = false
    work()
  }
  return () => {
    if (asked) return
    asked = true
    // From a microtask, the next tick comes after every promise that is ready.
    queueMicrotask(() => process.nextTick(run))
  }
}
