import type * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"

/** Callers who wait for something, each for a limited time. */
export class Waiters {
  readonly #clock: Clock.Clock
  readonly #waiting = new Set<() => void>()

  constructor(clock: Clock.Clock) {
    this.#clock = clock
  }

  /** Returns when woken, or after `limit` milliseconds. `isOver` is asked at the last moment, so no wake is missed. */
  wait(limit: number, isOver: () => boolean): Effect.Effect<void> {
    const woken = Effect.callback<void>((resume) => {
      if (isOver()) return resume(Effect.void)
      const wake = (): void => resume(Effect.void)
      this.#waiting.add(wake)
      return Effect.sync(() => this.#waiting.delete(wake))
    })
    return Effect.raceFirst(woken, this.#clock.sleep(Duration.millis(limit)))
  }

  /** Wakes them, longest waiting first, for as long as `hasReason` holds. */
  wake(hasReason: () => boolean = () => true): void {
    for (const wake of this.#waiting) {
      if (!hasReason()) return
      this.#waiting.delete(wake)
      queueMicrotask(wake)
    }
  }
}
