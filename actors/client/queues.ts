import * as Effect from "effect/Effect"
import type { StoreUnavailable } from "../../core/errors.ts"
import { checkQueueChanges, type QueueChanges, type QueueSettings } from "../../core/queue-settings.ts"
import type { JobState } from "../../core/states.ts"
import type { StoreService, WorkerInfo } from "../../core/store/port.ts"
import type { Overview } from "../../core/store/queries.ts"
import { type RebuildReport, rebuild } from "../audit/rebuild.ts"
import { type VerifyReport, verify } from "../audit/verify.ts"
import { admitAll, demand } from "../calls.ts"
import { checkedOptions, onQueue, type QueueError } from "./find.ts"

export interface QueueVerbs {
  /** The names of all queues that have been used, sorted. */
  queues(): Effect.Effect<ReadonlyArray<string>, StoreUnavailable>
  /** How many jobs are in each state. */
  counts(queue: string): Effect.Effect<Readonly<Record<JobState, number>>, QueueError>
  /** Counts, totals and settings, all from counters, so it is quick at any size. */
  overview(queue: string): Effect.Effect<Overview, QueueError>
  /** No job starts until `resume`. Running jobs finish, and enqueueing goes on. */
  pause(queue: string): Effect.Effect<void, QueueError>
  /** Lets a paused queue's jobs start again. */
  resume(queue: string): Effect.Effect<void, QueueError>
  /** Changes limits and retention, for all workers at once. Gives the settings as they now stand. */
  configure(queue: string, changes: QueueChanges): Effect.Effect<QueueSettings, QueueError>
  /** The live workers, and what each is doing. */
  workers(): Effect.Effect<ReadonlyArray<WorkerInfo>, StoreUnavailable>
  /** Folds the whole log and reports each difference from the views. It only reads, and is safe while workers run. */
  verify(queue: string): Effect.Effect<VerifyReport, QueueError>
  /** Writes the views anew from the log alone. While it writes, other calls on the queue wait, and may time out. */
  rebuild(queue: string): Effect.Effect<RebuildReport, QueueError>
}

export const queueVerbs = (store: StoreService): QueueVerbs => {
  const overview: QueueVerbs["overview"] = (queue) => onQueue(queue, () => store.query(queue, { type: "overview" }))
  const configure: QueueVerbs["configure"] = (queue, asked) =>
    onQueue(
      queue,
      Effect.fnUntraced(function* () {
        const changes = yield* checkedOptions(() => checkQueueChanges(asked))
        const { settings } = yield* demand(store, queue, { type: "configure", changes })
        if (changes.keyConcurrency || changes.keyRate !== undefined) yield* admitAll(store, queue)
        return settings
      }),
    )
  return {
    overview,
    configure,
    queues: () => store.queues,
    counts: (queue) => Effect.map(overview(queue), ({ counts }) => counts),
    pause: (queue) => Effect.asVoid(configure(queue, { paused: true })),
    resume: (queue) => Effect.asVoid(configure(queue, { paused: null })),
    workers: () => Effect.map(store.workers, (workers) => workers.toSorted((a, b) => a.startedAt - b.startedAt)),
    verify: (queue) => onQueue(queue, () => verify(store, queue)),
    rebuild: (queue) => onQueue(queue, () => rebuild(store, queue)),
  }
}
