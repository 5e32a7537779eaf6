import type * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { JobNotFound, type StoreUnavailable } from "../../core/errors.ts"
import type { JobRef } from "../../core/ids.ts"
import { STEP } from "../../core/limits.ts"
import { hasEnded } from "../../core/states.ts"
import type { StoreService } from "../../core/store/port.ts"
import type { StoredJob } from "../../core/store/queries.ts"
import { closedError, isPassing, launch, RETRY_AFTER, readJobs } from "../calls.ts"
import { Alarm, oncePerTurn } from "../timing.ts"

/** Notices can be lost, so every awaited job is also looked at this often. */
const LOOK_EVERY = 5000

type Ended = Effect.Effect<StoredJob, JobNotFound | StoreUnavailable>

/** Those who await jobs of one queue. However many they are, they share one listener and one read at a time. */
class QueueWaiters {
  readonly #store: StoreService
  readonly #queue: string
  readonly #waiters = new Map<string, Set<(ended: Ended) => void>>()
  readonly #toRead = new Set<string>()
  readonly #alarm: Alarm
  readonly #readSoon = oncePerTurn(() => this.#read())
  #unlisten: (() => void) | undefined
  #reading = false

  constructor(store: StoreService, clock: Clock.Clock, queue: string) {
    this.#store = store
    this.#queue = queue
    this.#alarm = new Alarm(clock, () => this.#look(this.#waiters.keys()))
  }

  /** Returns the way to stop waiting. */
  add(id: string, waiter: (ended: Ended) => void): () => void {
    const waiters = this.#waiters.get(id) ?? new Set()
    this.#waiters.set(id, waiters.add(waiter))
    this.#unlisten ??= this.#store.listen(this.#queue, "log", (notice) =>
      this.#look(notice.type === "appended" ? notice.ended : this.#waiters.keys()),
    )
    this.#look([id])
    return () => {
      if (waiters.delete(waiter) && waiters.size === 0) this.#waiters.delete(id)
    }
  }

  close(error: StoreUnavailable): void {
    this.#failAll(error)
    this.#alarm.stop()
  }

  #look(ids: Iterable<string>): void {
    for (const id of ids) if (this.#waiters.has(id)) this.#toRead.add(id)
    this.#readSoon()
  }

  #read(): void {
    if (this.#waiters.size === 0) {
      this.#unlisten?.()
      this.#unlisten = undefined
      return
    }
    if (this.#reading || this.#toRead.size === 0) return
    const ids: Array<string> = []
    for (const id of this.#toRead) if (this.#toRead.delete(id) && ids.push(id) === STEP.jobs) break
    this.#reading = true
    launch(
      this.#answerEnded(ids),
      () => {
        this.#reading = false
        this.#alarm.within(LOOK_EVERY)
        this.#readSoon()
      },
      (error) => {
        this.#reading = false
        // The job outlasts an outage, and so does the wait for it.
        if (isPassing(error)) this.#alarm.within(RETRY_AFTER)
        else this.#failAll(error)
      },
    )
  }

  #answerEnded(ids: ReadonlyArray<string>): Effect.Effect<void, StoreUnavailable> {
    const queue = this.#queue
    return Effect.flatMap(this.#store.query(queue, { type: "records", ids }), (records) => {
      const ended = ids.filter((_, index) => hasEnded(records[index]?.state ?? "cancelled"))
      return Effect.map(readJobs(this.#store, queue, ended, true), (jobs) =>
        ended.forEach((id, index) => {
          const job = jobs[index]
          if (job === undefined) this.#answer(id, Effect.fail(new JobNotFound({ id, queue })))
          else if (hasEnded(job.record.state)) this.#answer(id, Effect.succeed(job))
        }),
      )
    })
  }

  #answer(id: string, ended: Ended): void {
    const waiters = this.#waiters.get(id) ?? []
    this.#waiters.delete(id)
    for (const waiter of [...waiters]) waiter(ended)
  }

  #failAll(error: StoreUnavailable): void {
    for (const id of [...this.#waiters.keys()]) this.#answer(id, Effect.fail(error))
    this.#read()
  }
}

/** Waits for jobs to end, driven by the store's notices. */
export class Waiters {
  readonly #store: StoreService
  readonly #clock: Clock.Clock
  readonly #queues = new Map<string, QueueWaiters>()
  #closed = false

  constructor(store: StoreService, clock: Clock.Clock) {
    this.#store = store
    this.#clock = clock
  }

  awaitEnd({ id, queue }: JobRef): Ended {
    return Effect.callback((resume) => {
      if (this.#closed) return resume(Effect.fail(closedError()))
      const waiters = this.#queues.get(queue) ?? new QueueWaiters(this.#store, this.#clock, queue)
      this.#queues.set(queue, waiters)
      return Effect.sync(waiters.add(id, resume))
    })
  }

  close(): void {
    this.#closed = true
    for (const waiters of this.#queues.values()) waiters.close(closedError())
  }
}
