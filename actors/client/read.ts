import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { checkKeys, wholeNumber } from "../../core/checks.ts"
import { JobNotFound } from "../../core/errors.ts"
import type { StoredEvent } from "../../core/events.ts"
import { type JobEvent, type ReplayStep, replayEvents, toJobEvent } from "../../core/history.ts"
import type { JobRef } from "../../core/ids.ts"
import { type JobInfo, toJobInfo } from "../../core/job-info.ts"
import { checkPosition, comparePositions, type Position } from "../../core/position.ts"
import type { StoreService } from "../../core/store/port.ts"
import { readHistory } from "../calls.ts"
import { checkedOptions, findJob, type JobOrId, type LookupError, locate, type QueueError } from "./find.ts"
import { type JobPage, type ListOptions, listJobs } from "./list.ts"
import { type JobActor, watchJob } from "./watch.ts"

export interface ReplayOptions {
  /** Stop after this many events, or after the event with this `position`. Default: all. */
  readonly upTo?: number | Position
}

export interface ReadVerbs {
  /** A job as it stands. */
  get(job: JobOrId): Effect.Effect<JobInfo, LookupError>
  /** A page of a queue's jobs. The state `failed` is the dead-letter queue. */
  list(queue: string, options?: ListOptions): Effect.Effect<JobPage, QueueError>
  /** Everything that has happened to a job, oldest first. */
  history(job: JobOrId): Effect.Effect<ReadonlyArray<JobEvent>, LookupError>
  /** Each event of a job, with the state after it. Nothing is run again. */
  replay(job: JobOrId, options?: ReplayOptions): Effect.Effect<ReadonlyArray<ReplayStep>, LookupError>
  /** A live XState actor that follows the job. It stops with the scope, or when the job is removed. */
  watch(job: JobOrId): Effect.Effect<JobActor, LookupError, Scope.Scope>
}

const findHistory = Effect.fnUntraced(function* (
  store: StoreService,
  job: JobOrId,
): Effect.fn.Return<{ readonly ref: JobRef; readonly events: ReadonlyArray<StoredEvent> }, LookupError> {
  const ref = yield* locate(store, job)
  const events = yield* readHistory(store, ref)
  return events.length === 0 ? yield* new JobNotFound(ref) : { ref, events }
})

const cutOff = (options: ReplayOptions): ((event: StoredEvent, index: number) => boolean) => {
  checkKeys(options, ["upTo"], "replay")
  const { upTo } = options
  if (upTo === undefined) return () => true
  if (typeof upTo === "string") {
    checkPosition(upTo, "upTo")
    return ({ position }) => comparePositions(position, upTo) <= 0
  }
  wholeNumber(upTo, "upTo", 0)
  return (_, index) => index < upTo
}

export const readVerbs = (store: StoreService): ReadVerbs => ({
  get: (job) => Effect.map(findJob(store, job), (stored) => toJobInfo(stored.ref.queue, stored)),
  list: (queue, options) => listJobs(store, queue, options),
  history: (job) => Effect.map(findHistory(store, job), ({ events }) => events.map(toJobEvent)),
  replay: Effect.fnUntraced(function* (job: JobOrId, options: ReplayOptions = {}) {
    const isWanted = yield* checkedOptions(() => cutOff(options))
    return replayEvents((yield* findHistory(store, job)).events.filter(isWanted))
  }),
  watch: (job) => Effect.flatMap(findHistory(store, job), ({ ref, events }) => watchJob(store, ref, events)),
})
