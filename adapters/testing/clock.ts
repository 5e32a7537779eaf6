import type * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"

interface Sleeper {
  readonly until: number
  readonly wake: () => void
}

/**
 * A clock that moves in jumps, and then wakes all whom it has passed. Effect's `TestClock` stops at every sleeper on
 * the way, and a month holds half a million of a worker's heartbeats.
 */
export class JumpingClock implements Clock.Clock {
  readonly #start: number
  readonly #sleepers = new Set<Sleeper>()
  #now: number

  constructor(now: number) {
    this.#start = now
    this.#now = now
  }

  readonly currentTimeMillisUnsafe = (): number => this.#now
  readonly currentTimeNanosUnsafe = (): bigint => BigInt(this.#now) * 1_000_000n
  readonly monotonicTimeNanosUnsafe = (): bigint => BigInt(this.#now - this.#start) * 1_000_000n
  readonly currentTimeMillis: Effect.Effect<number> = Effect.sync(this.currentTimeMillisUnsafe)
  readonly currentTimeNanos: Effect.Effect<bigint> = Effect.sync(this.currentTimeNanosUnsafe)
  readonly monotonicTimeNanos: Effect.Effect<bigint> = Effect.sync(this.monotonicTimeNanosUnsafe)

  readonly sleep = (duration: Duration.Duration): Effect.Effect<void> =>
    Effect.callback((resume) => {
      const sleeper: Sleeper = { until: this.after(duration), wake: () => resume(Effect.void) }
      if (sleeper.until <= this.#now) return sleeper.wake()
      this.#sleepers.add(sleeper)
      return Effect.sync(() => void this.#sleepers.delete(sleeper))
    })

  after(duration: Duration.Duration): number {
    return this.#now + Math.ceil(Duration.toMillis(duration))
  }

  /** It never goes back. */
  jumpTo(time: number): void {
    this.#now = Math.max(this.#now, time)
    const passed = [...this.#sleepers].filter(({ until }) => until <= this.#now).sort((a, b) => a.until - b.until)
    for (const sleeper of passed) if (this.#sleepers.delete(sleeper)) sleeper.wake()
  }
}
