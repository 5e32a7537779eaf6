import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { Attempt } from "../../actors/run/attempt.ts"
import type { Handler } from "../../actors/run/handler.ts"
import type { JobRef } from "../../core/ids.ts"
import type { JumpingClock } from "./clock.ts"

/** A handler's `Effect.sleep`. One in a forked fiber, such as a timeout's, may be racing real work. */
interface Nap {
  readonly until: number
  readonly isForked: boolean
}

interface Run {
  readonly attempt: Attempt
  readonly timesOutAt: number
  readonly naps: Set<Nap>
  /** In real time. */
  readonly began: number
}

/** Watches the running handlers, and moves the clock when that is what they wait for. */
export class Watchdog {
  readonly #clock: JumpingClock
  readonly #patience: number
  readonly #runs = new Set<Run>()
  #movedAt = 0

  constructor(clock: JumpingClock, patience: number) {
    this.#clock = clock
    this.#patience = patience
  }

  watch<Needs>(handler: Handler<Needs>): Handler<Needs> {
    return {
      ...handler,
      run: (payload, attempt) => {
        const timesOutAt = this.#clock.currentTimeMillisUnsafe() + attempt.timeout
        const run: Run = { attempt, timesOutAt, naps: new Set(), began: performance.now() }
        this.#runs.add(run)
        const running = handler.run(payload, attempt)
        if (!Effect.isEffect(running)) return running
        return Effect.withFiber((main) => Effect.provideService(running, Clock.Clock, this.#clockOf(run, main)))
      },
    }
  }

  /** The store has the outcome of this job's oldest run. */
  ended({ id, queue }: JobRef): void {
    const run = [...this.#runs].find(({ attempt }) => attempt.claimed.record.id === id && attempt.host.queue === queue)
    if (run !== undefined) this.#runs.delete(run)
  }

  /**
   * While the store is quiet, moves the clock: at once if every handler sleeps, or else when as much real time has
   * passed. Gives the attempt of a handler that is out of patience, and that time would not help.
   */
  check(isQuiet: boolean): "moved" | "busy" | Attempt {
    const runs = [...this.#runs]
    const real = performance.now()
    const awake = runs.filter(({ naps }) => ![...naps].some(({ isForked }) => !isForked))
    const overdue = awake.filter(({ began }) => real - began > this.#patience)
    const next = Math.min(
      ...runs.flatMap(({ attempt, timesOutAt, naps }) => [
        ...(attempt.isDecided ? [] : [timesOutAt]),
        ...Array.from(naps, ({ until }) => until),
      ]),
    )
    const waited = real - Math.max(this.#movedAt, ...runs.map(({ began }) => began))
    const stuck = overdue.find(({ naps }) => naps.size === 0)
    if (stuck !== undefined) return real - this.#movedAt > this.#patience ? stuck.attempt : "busy"
    if (!isQuiet || next === Infinity) return "busy"
    if (overdue.length < awake.length && waited < next - this.#clock.currentTimeMillisUnsafe()) return "busy"
    this.#movedAt = real
    this.#clock.jumpTo(next)
    return "moved"
  }

  #clockOf({ naps }: Run, main: object): Clock.Clock {
    const clock = this.#clock
    return {
      ...clock,
      sleep: (duration) =>
        Effect.withFiber((fiber) => {
          const nap: Nap = { until: clock.after(duration), isForked: fiber !== main }
          if (nap.until < Infinity) naps.add(nap)
          return Effect.ensuring(
            clock.sleep(duration),
            Effect.sync(() => naps.delete(nap)),
          )
        }),
    }
  }
}
