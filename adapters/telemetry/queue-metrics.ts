// What the store says of every queue. Any process that reads it gets the same figures.
import * as Effect from "effect/Effect"
import type { ClientService } from "../../actors/client/service.ts"
import type { JobInfo } from "../../core/job-info.ts"
import type { Overview } from "../../core/store/queries.ts"
import { counter, gauge, type Reading, type Registry, replacing, seconds } from "./metrics.ts"

const MOST_QUEUES = 500
/** The jobs that one reading times, in one queue and in all. */
const MOST_TIMED = { perQueue: 100, inAll: 2000 }
/** Well inside Prometheus's usual 10 seconds, so that an outage reads as one, and not as a dead target. */
const READ_WITHIN = 3000

const TOTALS = {
  enqueued: "Jobs enqueued.",
  completed: "Jobs completed.",
  retried: "Attempts that failed and were retried.",
  failed: "Jobs dead-lettered.",
  cancelled: "Jobs cancelled.",
} as const

interface QueueReading {
  readonly queue: string
  readonly overview: Overview
  /** Some of the jobs that have completed since the last reading. */
  readonly timed: ReadonlyArray<JobInfo>
}

const readingsOf = ({ queue, overview }: QueueReading, workers: number): ReadonlyArray<Reading> => {
  const { counts, totals, settings, now, oldestPendingAt = now } = overview
  const waited = Math.max(0, now - oldestPendingAt) / 1000
  return [
    ...Object.entries(counts).map(
      ([state, count]): Reading => [gauge("reelq_jobs", "Jobs in each state.", { queue, state }), count],
    ),
    ...Object.entries(TOTALS).map(
      ([total, help]): Reading => [
        counter(`reelq_jobs_${total}_total`, help, { queue }),
        totals[total as keyof typeof TOTALS],
      ],
    ),
    [gauge("reelq_queue_oldest_pending_seconds", "How long the oldest pending job has waited.", { queue }), waited],
    [gauge("reelq_queue_paused", "1 while the queue is paused.", { queue }), settings.paused ? 1 : 0],
    [gauge("reelq_queue_workers", "Live workers that serve the queue.", { queue }), workers],
  ]
}

const observe = ({ queue, timed }: QueueReading, registry: Registry): void => {
  const run = seconds("reelq_sampled_duration_seconds", "The last run of a sample of completed jobs.", { queue })
  const age = seconds("reelq_sampled_age_seconds", "From enqueue to the start of that run.", { queue })
  for (const { enqueuedAt, startedAt, endedAt } of timed) {
    if (startedAt === undefined || endedAt === undefined) continue
    run.updateUnsafe((endedAt - startedAt) / 1000, registry)
    age.updateUnsafe((startedAt - enqueuedAt) / 1000, registry)
  }
}

const storeUp = (value: 0 | 1): Reading => [gauge("reelq_store_up", "1 if the store answered in time."), value]

/** Gives the function that brings the registry up to date. It never fails, and calls that overlap share a reading. */
export const queueMetrics = (client: ClientService, registry: Registry): (() => Promise<void>) => {
  const show = replacing(registry)
  let completedBefore = new Map<string, number>()
  let reading: Promise<void> | undefined

  const readQueue = Effect.fnUntraced(function* (queue: string, share: number): Effect.fn.Return<QueueReading, Error> {
    const overview = yield* client.overview(queue)
    const limit = Math.min(share, overview.totals.completed - (completedBefore.get(queue) ?? 0))
    if (limit <= 0 || overview.rebuilding) return { queue, overview, timed: [] }
    const { jobs } = yield* client.list(queue, { state: "completed", order: "newest", limit, contents: false })
    return { queue, overview, timed: jobs }
  })

  const read = Effect.gen(function* () {
    const [names, workers] = yield* Effect.all([client.queues(), client.workers()], { concurrency: 2 })
    const shown = names.slice(0, MOST_QUEUES)
    const share = Math.min(MOST_TIMED.perQueue, Math.ceil(MOST_TIMED.inAll / shown.length))
    const queues = yield* Effect.forEach(shown, (queue) => readQueue(queue, share), { concurrency: 25 })
    const serving = (queue: string): number => workers.filter((worker) => worker.queues.includes(queue)).length
    completedBefore = new Map(queues.map(({ queue, overview }) => [queue, overview.totals.completed]))
    for (const queue of queues) observe(queue, registry)
    show([
      storeUp(1),
      [gauge("reelq_queues", `Queues in the store. The first ${MOST_QUEUES} by name have metrics.`), names.length],
      ...queues.flatMap((one) => readingsOf(one, serving(one.queue))),
    ])
  }).pipe(
    Effect.timeout(READ_WITHIN),
    Effect.catchCause(() => Effect.sync(() => show([storeUp(0)]))),
  )

  return () => {
    reading ??= Effect.runPromise(read).finally(() => {
      reading = undefined
    })
    return reading
  }
}
