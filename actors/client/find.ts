import * as Effect from "effect/Effect"
import { checked } from "../../core/checked.ts"
import { checkId, checkQueue } from "../../core/checks.ts"
import {
  AmbiguousJob,
  type InvalidOption,
  JobNotFound,
  type LimitExceeded,
  type StoreUnavailable,
} from "../../core/errors.ts"
import type { JobRef } from "../../core/ids.ts"
import type { StoreService } from "../../core/store/port.ts"
import type { StoredJob } from "../../core/store/queries.ts"

/** A job, or only its id. A bare id costs a look into every queue. */
export type JobOrId = JobRef | string

/** What any call on a queue can fail with. */
export type QueueError = InvalidOption | LimitExceeded | StoreUnavailable

/** What any call on one job can fail with. */
export type LookupError = QueueError | JobNotFound | AmbiguousJob

/** For checks of names and options, which no payload is part of. */
export const checkedOptions: <Value>(work: () => Value) => Effect.Effect<Value, InvalidOption | LimitExceeded> = checked

export const onQueue = <Value, Error>(
  queue: string,
  act: () => Effect.Effect<Value, Error>,
): Effect.Effect<Value, Error | InvalidOption | LimitExceeded> =>
  Effect.flatMap(
    checkedOptions(() => checkQueue(queue)),
    act,
  )

/** Says which queue a job is in. Only a bare id is known to exist afterwards. */
export const locate = Effect.fnUntraced(function* (
  store: StoreService,
  job: JobOrId,
): Effect.fn.Return<JobRef, LookupError> {
  if (typeof job === "object" && job !== null) {
    return yield* checkedOptions(() => ({ id: checkId(job.id, "id"), queue: checkQueue(job.queue) }))
  }
  const id = yield* checkedOptions(() => checkId(job, "id"))
  const queues = yield* Effect.filter(
    yield* store.queues,
    (queue) => Effect.map(store.query(queue, { type: "records", ids: [id] }), ([record]) => record !== undefined),
    { concurrency: 50 },
  )
  if (queues.length > 1) return yield* new AmbiguousJob({ id, queues: queues.toSorted() })
  return queues[0] === undefined ? yield* new JobNotFound({ id }) : { id, queue: queues[0] }
})

export const findJob = Effect.fnUntraced(function* (
  store: StoreService,
  job: JobOrId,
): Effect.fn.Return<StoredJob & { readonly ref: JobRef }, LookupError> {
  const ref = yield* locate(store, job)
  const [stored] = yield* store.query(ref.queue, { type: "jobs", ids: [ref.id], bodies: true })
  return stored === undefined ? yield* new JobNotFound(ref) : { ...stored, ref }
})
