// Showing RRQ's producers what became of their jobs, in the keys where RRQ's worker would have.
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { demand, readJobs } from "../../actors/calls.ts"
import { logChanges } from "../../actors/log-changes.ts"
import { compact } from "../../core/checks.ts"
import type { StoreUnavailable } from "../../core/errors.ts"
import { carriesSpec, type EventType, type StoredEvent } from "../../core/events.ts"
import { findEvent } from "../../core/job-info.ts"
import { LIMITS, STEP } from "../../core/limits.ts"
import { LOG_START, sortable, timeOf } from "../../core/position.ts"
import { errorOf } from "../../core/recorded-error.ts"
import { hasEnded, type JobState } from "../../core/states.ts"
import type { Command } from "../../core/store/commands.ts"
import type { StoredJob } from "../../core/store/queries.ts"
import { markOf } from "./mark.ts"
import { DLQ_PREFIX } from "./names.ts"
import type { Importer } from "./pass.ts"

const FAILED_TTL_SECONDS = 7 * 24 * 3600

/** An import's own `enqueued`, `started` and `failed`. */
const EVENTS_OF_A_DEAD_LETTER = 3

/** The events after which RRQ's status may differ. */
const TELLING: ReadonlyArray<EventType> = [
  ...(["started", "completed", "failed", "cancelled", "requeued"] as const),
  ...(["released", "crashed", "snoozed"] as const),
]

// A producer may debounce a PENDING job, so one that waits in mid-run stays ACTIVE.
const STATUS: Readonly<Record<JobState, string>> = {
  scheduled: "PENDING",
  pending: "PENDING",
  waiting: "ACTIVE",
  active: "ACTIVE",
  retrying: "RETRYING",
  completed: "COMPLETED",
  failed: "FAILED",
  cancelled: "CANCELLED",
}

const stamp = (time: number | undefined): string | undefined =>
  time === undefined ? undefined : new Date(time).toISOString().replace("Z", "+00:00")

/** The script's two arguments for a job, or none if RRQ has nothing to learn of it. */
const argumentsFor = (job: StoredJob, worker: string | undefined): ReadonlyArray<string> => {
  const { state, since, attempt, failures = 0, startedAt, runAt, retention = LIMITS.duration, events } = job.record
  const spec = job.events.find(carriesSpec)
  const mark = markOf(spec)
  if (typeof mark?.id !== "string" || (mark.dead && events === EVENTS_OF_A_DEAD_LETTER)) return []
  const status = STATUS[state] === "PENDING" && failures > 0 ? "RETRYING" : STATUS[state]
  const fields = compact({
    current_retries: String(state === "failed" ? attempt : failures),
    start_time: status === "PENDING" ? undefined : stamp(startedAt),
    worker_id: status === "PENDING" ? undefined : worker,
    next_scheduled_run_time: stamp(runAt),
    completion_time: hasEnded(state) ? stamp(timeOf(since)) : undefined,
  })
  const resultTtl = retention < LIMITS.duration ? Math.ceil(retention / 1000) : undefined
  const ttl = state === "failed" ? FAILED_TTL_SECONDS : resultTtl
  const failure = findEvent(job, "failed")
  const facts = { id: mark.id, handover: mark.handover, since: sortable(since), status, fields, runAt }
  return [
    JSON.stringify({ ...facts, ttl: ttl?.toString(), dlq: `${DLQ_PREFIX}${spec?.deadLetterQueue}` }),
    state === "completed" ? (findEvent(job, "completed")?.body ?? "null") : failure ? errorOf(failure).message : "",
  ]
}

/** It writes how each job stands now, not what the event says, so a repeat or a late call does no harm. */
const writePage = Effect.fnUntraced(function* (
  { server, store, tally }: Importer,
  queue: string,
  events: ReadonlyArray<StoredEvent>,
): Effect.fn.Return<void, StoreUnavailable> {
  const workers = new Map(events.flatMap((event) => (event.type === "started" ? [[event.jobId, event.worker]] : [])))
  const changed = new Set(events.filter(({ type }) => TELLING.includes(type)).map(({ jobId }) => jobId))
  let ids = (yield* readJobs(store, queue, [...changed], false)).flatMap((job) =>
    job && markOf(job.events.find(carriesSpec)) ? [job.record.id] : [],
  )
  // The store bounds the bytes of each answer, and so of each script call.
  while (ids.length > 0) {
    const jobs = yield* store.query(queue, { type: "jobs", ids, bodies: true })
    const args = jobs.flatMap((job) => (job ? argumentsFor(job, workers.get(job.record.id)) : []))
    const endings = args.length === 0 ? 0 : yield* server.run<number>("writeBack", [], args)
    tally.writtenBack += endings
    ids = ids.slice(jobs.length)
  }
})

// A named subscription makes retention wait while no import runs. All imports hold it as one owner, since two may
// write back at once, and so one that starts after a kill need not wait for a lease to end.
const HOLD: Command<"holdSubscription"> = { type: "holdSubscription", name: "rrq-import", owner: "any", lease: 15_000 }

/** From here on, no job of the queue expires before its ending has been written back. */
export const holdEndings = ({ store }: Importer, queue: string): Effect.Effect<unknown, StoreUnavailable> =>
  demand(store, queue, { ...HOLD, from: LOG_START })

export const writeBack = Effect.fnUntraced(function* (
  importer: Importer,
  queue: string,
): Effect.fn.Return<never, StoreUnavailable, Scope.Scope> {
  const { store } = importer
  const nextChange = yield* logChanges(store, queue)
  let handled: ReadonlyArray<StoredEvent> = []
  for (;;) {
    const progress = { from: LOG_START, through: handled.at(-1)?.position, count: handled.length }
    const place = yield* demand<"holdSubscription">(store, queue, { ...HOLD, ...progress })
    const after = "position" in place ? place.position : undefined
    handled = after ? (yield* store.query(queue, { type: "log", after, limit: STEP.jobs, bodies: false })).events : []
    yield* handled.length === 0 ? nextChange : writePage(importer, queue, handled)
  }
})
