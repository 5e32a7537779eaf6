import { compact } from "./checks.ts"
import type { StoredEvent } from "./events.ts"
import { entryState, nextState } from "./machine.ts"
import { timeOf } from "./position.ts"
import { type JobRecord, mailboxOf } from "./record.ts"
import { hasEnded, type JobState } from "./states.ts"

// `adapters/redis/lua/lib/evolve.lua` is this file's twin. `verify` and the property test hold the two together.

/** An event that the job's history does not allow. A sound store never writes one. */
export class BrokenHistory extends Error {}

const fresh = (event: StoredEvent<"enqueued" | "replaced">, state: JobState): JobRecord => ({
  id: event.jobId,
  name: event.name,
  state,
  priority: event.priority ?? "normal",
  attempt: 0,
  maxAttempts: event.maxAttempts,
  first: event.position,
  last: event.position,
  since: event.position,
  events: 1,
  bytes: event.size,
  runAt: event.runAt,
  expiresAt: event.expiresAt,
  retention: event.retention,
  mailbox: mailboxOf(event),
  blocked: event.blocked,
  unique: event.unique,
  debounce: event.debounce,
  dependencies: event.dependsOn,
  onDependencyFailure: event.onDependencyFailure,
})

const without = <Item>(items: ReadonlyArray<Item> | undefined, item: Item): ReadonlyArray<Item> | undefined => {
  const rest = items?.filter((other) => other !== item)
  return rest?.length ? rest : undefined
}

/** What holds only while a job stays in one state. */
const LEFT_BEHIND: Partial<JobRecord> = {
  token: undefined,
  runAt: undefined,
  blocked: undefined,
  suspended: undefined,
  signals: undefined,
}

/** An attempt that ends in good order clears the job of suspicion. */
const SETTLED: Partial<JobRecord> = { crashes: undefined, unhandledSince: undefined }

const changes = (job: JobRecord, event: StoredEvent, state: JobState): Partial<JobRecord> => {
  const { position } = event
  switch (event.type) {
    case "debounced":
      return { name: event.name, maxAttempts: event.maxAttempts, specAt: position, runAt: event.runAt ?? job.runAt }
    case "blocked":
      return { blocked: true, runAt: undefined, since: position }
    case "deferred":
      return { runAt: event.runAt }
    case "started":
      return { attempt: event.attempt, token: event.token, startedAt: timeOf(position), debounce: undefined }
    case "progressed":
      return { progressAt: position }
    case "stepCompleted":
      return { crashes: undefined }
    case "childStarted":
      return event.awaited ? { children: [...(job.children ?? []), event.job] } : {}
    case "childEnded":
      return { children: without(job.children, event.job), inbox: (job.inbox ?? 0) + 1 }
    case "dependencyEnded":
      // One that stops the job stays on the list, so that a requeue waits for it again.
      return event.state === "completed" || job.onDependencyFailure === "continue"
        ? { dependencies: without(job.dependencies, event.job) }
        : {}
    case "signalled":
      return { inbox: (job.inbox ?? 0) + 1 }
    case "suspended":
      return { ...SETTLED, suspended: true, signals: event.signals, runAt: event.runAt }
    case "snoozed":
      return {
        ...SETTLED,
        runAt: event.runAt,
        unhandledSince: event.unhandled && (job.unhandledSince ?? timeOf(position)),
      }
    case "crashed":
      return { crashes: (job.crashes ?? 0) + 1 }
    case "failed":
      return state === "retrying"
        ? { ...SETTLED, errorAt: position, failures: job.attempt, runAt: event.runAt }
        : { ...SETTLED, errorAt: position, holdsKey: event.keepsKey }
    case "completed":
      return { ...SETTLED, errorAt: undefined }
    case "requeued":
      return { attempt: 0, failures: undefined, blocked: event.blocked }
    default:
      return {}
  }
}

const advance = (job: JobRecord, event: StoredEvent): JobRecord => {
  const state = event.prev === job.last ? nextState(job, event) : undefined
  if (state === undefined) {
    throw new BrokenHistory(`${event.type} at ${event.position} cannot follow ${job.last}, which left it ${job.state}`)
  }
  const carried = { first: job.first, last: event.position, bytes: job.bytes + event.size }
  if (event.type === "replaced") {
    return { ...fresh(event, state), ...carried, events: job.events, inbox: job.inbox, specAt: event.position }
  }
  const hasRun = job.state === "active" && state !== "active" && !("unhandled" in event)
  return {
    ...job,
    ...carried,
    ...(hasRun && { expiresAt: undefined }),
    // A burst of triggers must not use up the events that the job needs to run.
    events: event.type === "debounced" ? job.events : job.events + 1,
    ...(state !== job.state && { ...LEFT_BEHIND, state, since: event.position }),
    ...(hasEnded(state) && { holdsKey: undefined, expiresAt: undefined, debounce: undefined }),
    ...changes(job, event, state),
  }
}

/** A job's record after one more of its events. */
export const evolve = (job: JobRecord | undefined, event: StoredEvent): JobRecord => {
  let next: JobRecord
  if (event.type === "enqueued") next = fresh(event, entryState(event))
  else if (job !== undefined) next = advance(job, event)
  else throw new BrokenHistory(`${event.type} at ${event.position} comes before the job was enqueued`)
  return compact(next.state === "pending" && next.mailbox !== undefined ? { ...next, holdsKey: true } : next)
}
