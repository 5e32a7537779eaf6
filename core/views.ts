import { type Position, sortable, timeOf } from "./position.ts"
import { expiryOf, type JobRecord } from "./record.ts"
import { hasEnded, JOB_STATES, type Priority } from "./states.ts"

// `adapters/redis/lua/lib/views.lua` is this file's twin.

/** The sorted sets that follow from jobs' records: one for each state, and three that find jobs by time or key. */
export const VIEWS = [...JOB_STATES, "timers", "expiries", "keys"] as const

export type View = (typeof VIEWS)[number]

/** Sorted by score, then by the member's bytes. */
export interface Scored {
  readonly member: string
  readonly score: number
}

export interface ViewEntry {
  readonly view: View
  readonly member: string
  /** Absent in `active`, whose score is the lease's end. Renewals move that without an event. */
  readonly score?: number
}

/** A pending job's place in line. */
export interface ReadyEntry {
  readonly priority: Priority
  readonly position: Position
  readonly id: string
}

/** Members of `keys` start with one of these, so that a range finds the holders of a key or the next in line. */
export const keyPrefixes = {
  mailbox: (mailbox: string): string => `mailbox\t${mailbox}\t`,
  holders: (mailbox: string): string => `mailbox\t${mailbox}\th\t`,
  waiters: (mailbox: string): string => `mailbox\t${mailbox}\tw\t`,
  unique: (key: string): string => `unique\t${key}\t`,
  debounce: (key: string): string => `debounce\t${key}\t`,
}

/** Every member ends in the id of its job. */
export const idOfMember = (member: string): string => member.slice(member.lastIndexOf("\t") + 1)

/** When the store must next look at the job: to run it, or to expire it. */
const dueAt = (job: JobRecord): number | undefined => {
  // A job that waits for dependencies keeps its delay for when they are done.
  const runAt = job.dependencies === undefined ? job.runAt : undefined
  const expiresAt = expiryOf(job)
  return runAt === undefined || expiresAt === undefined ? (runAt ?? expiresAt) : Math.min(runAt, expiresAt)
}

const stateScore = ({ state, runAt, since }: JobRecord): number | undefined => {
  if (state === "active") return undefined
  return state === "scheduled" || state === "retrying" ? runAt : timeOf(since)
}

export const viewEntries = (job: JobRecord): ReadonlyArray<ViewEntry> => {
  const { id, state, mailbox } = job
  const entries: Array<ViewEntry> = [{ view: state, member: id, score: stateScore(job) }]
  const holds = (prefix: string): number => entries.push({ view: "keys", member: prefix + id, score: 0 })

  const due = dueAt(job)
  if (due !== undefined) entries.push({ view: "timers", member: `${sortable(job.first)}\t${id}`, score: due })
  if (job.retention !== undefined && (state === "completed" || state === "cancelled")) {
    entries.push({ view: "expiries", member: id, score: timeOf(job.since) + job.retention })
  }
  if (mailbox !== undefined && job.holdsKey) holds(keyPrefixes.holders(mailbox))
  if (mailbox !== undefined && job.blocked) holds(`${keyPrefixes.waiters(mailbox)}${sortable(job.since)}\t`)
  if (job.unique !== undefined && !hasEnded(state)) holds(keyPrefixes.unique(job.unique))
  if (job.debounce !== undefined) holds(keyPrefixes.debounce(job.debounce))
  return entries
}

export const readyEntry = (job: JobRecord): ReadyEntry | undefined =>
  job.state === "pending"
    ? // A job whose worker died has had its wait already, so it does not go to the back of a long line.
      { priority: job.crashes === undefined ? job.priority : "critical", position: job.since, id: job.id }
    : undefined
