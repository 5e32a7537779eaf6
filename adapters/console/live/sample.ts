// One look at every queue. Counts and rates come from counters, and times from a few of the latest jobs.
import type { ReplayStep } from "../../../core/history.ts"
import type { Overview } from "../../../core/store/queries.ts"
import { unlessGone } from "../data/read-job.ts"
import type { Source } from "../data/source.ts"
import type { Activity, Point, QueueStatus, Snapshot } from "../protocol.ts"
import { healthOf } from "./health.ts"

/** The histories that one sample reads, over all queues, and the bytes that it reads in one. */
const TIMED = { jobs: 40, bytes: 2 ** 20 }
const DUE_JOBS_CHECKED = 25
const HEALTH_SPAN = 5 * 60_000

type Queue = Overview & { readonly name: string }

/** How long the last run waited for a worker, and how long it took. Delays and backoff are no part of a wait. */
const timesOf = (steps: ReadonlyArray<ReplayStep>): { readonly wait: number; readonly run: number } => {
  const changes = steps.filter(({ state }, index) => state !== steps[index - 1]?.state)
  const [ready = 0, started = 0, ended = 0] = changes.slice(-3).map(({ event }) => event.at)
  return { wait: started - ready, run: ended - started }
}

const activityOf = async ({ verbs }: Source, queue: Queue, before: Queue, share: number): Promise<Activity> => {
  const more = (total: keyof Overview["totals"]): number => Math.max(0, queue.totals[total] - before.totals[total])
  const affordable = Math.ceil((TIMED.bytes * queue.counts.completed) / (queue.bytes.completed + 1))
  const limit = Math.min(more("completed"), share, affordable)
  const page =
    limit > 0
      ? await verbs.list(queue.name, { state: "completed", order: "newest", limit, contents: false })
      : undefined
  const histories = await Promise.all((page?.jobs ?? []).map((job) => unlessGone(verbs.replay(job))))
  const times = histories.filter((steps) => steps !== undefined).map(timesOf)
  return {
    queue: queue.name,
    ...{ enqueued: more("enqueued"), completed: more("completed"), retried: more("retried"), failed: more("failed") },
    ...{ waits: times.map(({ wait }) => wait), runs: times.map(({ run }) => run) },
  }
}

/** Such jobs come back within moments, so they are among the first that are due. */
const unhandledIn = async ({ verbs }: Source, { name, counts, rebuilding }: Queue): Promise<ReadonlyArray<string>> => {
  if (counts.scheduled === 0 || rebuilding) return []
  const { jobs } = await verbs.list(name, { state: "scheduled", limit: DUE_JOBS_CHECKED, contents: false })
  return [...new Set(jobs.filter((job) => job.unhandledSince !== undefined).map((job) => job.name))].sort()
}

const NOTHING_YET = { events: 0, enqueued: 0, completed: 0, retried: 0, failed: 0, cancelled: 0 }

const pointOf = async (source: Source, queues: ReadonlyArray<Queue>, last: Snapshot, at: number): Promise<Point> => {
  const known = new Map<string, Queue>(last.queues.map((queue) => [queue.name, queue]))
  const before = (queue: Queue): Queue => known.get(queue.name) ?? { ...queue, totals: NOTHING_YET }
  const busy = queues.filter((queue) => !queue.rebuilding && queue.totals.events !== before(queue).totals.events)
  const share = Math.ceil(TIMED.jobs / busy.length)
  const activity = await Promise.all(busy.map((queue) => activityOf(source, queue, before(queue), share)))
  return { at, span: Math.max(1, at - last.now), activity }
}

export const takeSample = async (
  source: Source,
  last: Snapshot | undefined,
  earlier: ReadonlyArray<Point>,
): Promise<{ readonly snapshot: Snapshot; readonly points: ReadonlyArray<Point> }> => {
  const { verbs } = source
  const [names, workers] = await Promise.all([verbs.queues(), verbs.workers()])
  const queues = await Promise.all(names.map(async (name) => ({ name, ...(await verbs.overview(name)) })))
  const now = queues[0]?.now ?? Date.now()
  const points = last === undefined ? [] : [await pointOf(source, queues, last, now)]

  const recent = new Map<string, Array<Activity>>(names.map((name) => [name, []]))
  for (const { at, activity } of [...earlier, ...points]) {
    if (at > now - HEALTH_SPAN) for (const one of activity) recent.get(one.queue)?.push(one)
  }
  const statuses = queues.map(async (queue): Promise<QueueStatus> => {
    const serving = workers.filter((worker) => worker.queues.includes(queue.name)).length
    const signs = { ...queue, workers: serving, unhandled: await unhandledIn(source, queue) }
    return { ...queue, workers: serving, health: healthOf(signs, recent.get(queue.name) ?? []) }
  })
  return { snapshot: { now, queues: await Promise.all(statuses), workers: workers.length }, points }
}
