import type * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { StoreUnavailable } from "../../core/errors.ts"
import { STEP } from "../../core/limits.ts"
import type { StoreService } from "../../core/store/port.ts"
import { demand, launch } from "../calls.ts"
import { fireSchedules } from "../scheduler.ts"
import { Alarm } from "../timing.ts"

const WHEN_IDLE = 15_000
const AFTER_WORK = 1000

/** Jobs pass their retention one by one, and are cheaper to remove together. */
const GATHER_FOR = 250

export interface UpkeepEvents {
  changed(): void
  failed(error: StoreUnavailable): void
  /** A sweep now could take this worker's own jobs for lost. */
  mustWait(): boolean
  /** Schedules have enqueued jobs. */
  fired(): void
  missing(ids: ReadonlyArray<string>): void
}

/** One queue's background duties: timers, lost leases, retention, stray mail and cron. No worker leads. */
export class Upkeep {
  readonly #alarm: Alarm
  readonly #round: Effect.Effect<number, StoreUnavailable>
  readonly #events: UpkeepEvents
  #state: "resting" | "putOff" | "busy" | "askedAgain" | "stopped" = "resting"
  #endedSinceRound = 0

  constructor(store: StoreService, queue: string, clock: Clock.Clock, maxCrashes: number, events: UpkeepEvents) {
    this.#events = events
    this.#alarm = new Alarm(clock, () => this.now())
    this.#round = Effect.gen(function* () {
      const {
        dueIn = WHEN_IDLE,
        tickIn = WHEN_IDLE,
        missing,
      } = yield* demand(store, queue, { type: "sweep", maxCrashes })
      if (missing !== undefined) events.missing(missing)
      if (tickIn === 0) yield* Effect.map(fireSchedules(store, queue), events.fired)
      return Math.min(dueIn === 0 ? 0 : Math.max(dueIn, GATHER_FOR), tickIn, WHEN_IDLE)
    })
  }

  get isIdle(): boolean {
    return this.#state === "resting" || this.#state === "stopped"
  }

  now(): void {
    if (this.#state === "busy") this.#state = "askedAgain"
    if (this.#state !== "resting" && this.#state !== "putOff") return
    this.#state = this.#events.mustWait() ? "putOff" : "busy"
    if (this.#state === "putOff") return
    this.#endedSinceRound = 0
    launch(
      this.#round,
      (delay) => this.#rest(this.#state === "askedAgain" ? 0 : delay),
      (error) => {
        if (this.#state !== "stopped") this.#events.failed(error)
        this.#rest(AFTER_WORK)
      },
    )
  }

  soon(): void {
    this.#alarm.within(GATHER_FOR)
  }

  /** Starts the round that was put off, if there is one and it need wait no longer. */
  resume(): void {
    if (this.#state === "putOff") this.now()
  }

  /** Jobs have ended, so a cap may have been passed. A busy worker prunes as it goes, a step's worth at a time. */
  afterEnded(count: number): void {
    this.#endedSinceRound += count
    if (this.#endedSinceRound >= STEP.jobs) this.now()
    else this.#alarm.within(AFTER_WORK)
  }

  stop(): void {
    this.#state = "stopped"
    this.#alarm.stop()
  }

  #rest(delay: number): void {
    if (this.#state === "stopped") return
    this.#state = "resting"
    if (delay === 0) this.now()
    else this.#alarm.within(delay)
    this.#events.changed()
  }
}
