import * as Effect from "effect/Effect"
import type { StoreUnavailable } from "../../core/errors.ts"
import type { StoredEvent } from "../../core/events.ts"
import { BrokenHistory, evolve } from "../../core/fold.ts"
import { STEP } from "../../core/limits.ts"
import { comparePositions, LOG_START, type Position } from "../../core/position.ts"
import type { JobRecord } from "../../core/record.ts"
import type { StoreService } from "../../core/store/port.ts"

export const isRejection = ({ reason }: StoreUnavailable): boolean => reason === "rejected"

/** The records that a queue's log leads to. A job that was removed after it was read stays here. */
export class LogFold {
  readonly jobs = new Map<string, JobRecord>()
  /** For each job with an event that its history does not allow, the first. Its record stops short of that. */
  readonly breaks = new Map<string, string>()
  events = 0
  readonly #store: StoreService
  readonly #queue: string
  #position: Position = LOG_START

  constructor(store: StoreService, queue: string) {
    this.#store = store
    this.#queue = queue
  }

  /** Reads at least as far as the log had grown when this began. */
  catchUp(): Effect.Effect<void, StoreUnavailable> {
    return Effect.gen({ self: this }, function* () {
      // An overview reads the views too. When they are past reading, the log is read to its end.
      const overview = yield* Effect.catchIf(
        this.#store.query(this.#queue, { type: "overview" }),
        isRejection,
        () => Effect.undefined,
      )
      while (overview === undefined || comparePositions(this.#position, overview.position) < 0) {
        const query = { type: "log", after: this.#position, limit: 4 * STEP.jobs, bodies: false } as const
        const { events } = yield* this.#store.query(this.#queue, query)
        if (events.length === 0) return
        for (const event of events) this.#add(event)
      }
    })
  }

  #add(event: StoredEvent): void {
    this.#position = event.position
    const job = this.jobs.get(event.jobId)
    // A removed job's first event goes at once, and the rest a little later.
    if (job === undefined && event.type !== "enqueued") return
    try {
      this.jobs.set(event.jobId, evolve(job, event))
      this.breaks.delete(event.jobId)
      this.events++
    } catch (error) {
      if (!(error instanceof BrokenHistory)) throw error
      if (!this.breaks.has(event.jobId)) this.breaks.set(event.jobId, error.message)
    }
  }
}
