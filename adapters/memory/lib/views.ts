// Keeping the views in step with the records. What belongs in them is for `core/views.ts` to say.
import type { JobRecord } from "../../../core/record.ts"
import { hasEnded } from "../../../core/states.ts"
import { idOfMember, readyEntry, type ViewEntry, viewEntries } from "../../../core/views.ts"
import type { Derived } from "../data/queue.ts"
import { type Call, earliest, type Moment } from "./call.ts"

/** Counts a job, with its bytes and its place in line, in (1) or out (-1). */
const tally = ({ bytes, lines }: Derived, job: JobRecord, sign: 1 | -1): void => {
  if (hasEnded(job.state)) bytes[job.state] += sign * job.bytes
  if (job.mailbox === undefined) return
  const line = lines.get(job.mailbox) ?? { holders: 0, waiters: 0 }
  if (job.holdsKey) line.holders += sign
  if (job.blocked) line.waiters += sign
  if (line.holders + line.waiters === 0) lines.delete(job.mailbox)
  else lines.set(job.mailbox, line)
}

const updateEntries = (call: Call, before: ReadonlyArray<ViewEntry>, after: ReadonlyArray<ViewEntry>): void => {
  const { views } = call.queue.derived
  for (const { view, member } of before) {
    if (!after.some((entry) => entry.view === view && entry.member === member)) views[view].delete(member)
  }
  for (const { view, member, score } of after) {
    // `active` has no score here: whoever grants the lease lists the job.
    if (score === undefined || views[view].scoreOf(member) === score) continue
    views[view].add(member, score)
    if (view === "timers") call.earliestNewTimer = earliest(call.earliestNewTimer, score)
  }
}

/** Swaps a job's record for another. With no `before` the job is new, and with no `after` it is removed. */
export const save = (call: Call, before: JobRecord | undefined, after: JobRecord | undefined): void => {
  const { derived } = call.queue
  updateEntries(call, before ? viewEntries(before) : [], after ? viewEntries(after) : [])
  if (before !== undefined) {
    tally(derived, before, -1)
    const entry = readyEntry(before)
    if (entry !== undefined) derived.ready[entry.priority].delete(entry.position)
    if (after === undefined) derived.jobs.delete(before.id)
  }
  if (after !== undefined) {
    tally(derived, after, 1)
    const entry = readyEntry(after)
    if (entry !== undefined) derived.ready[entry.priority].add(entry)
    derived.jobs.set(after.id, after)
  }
}

export const grantLease = ({ queue, now }: Call, id: string, lease: number): void =>
  queue.derived.views.active.add(id, now + lease)

/** The id of the job that holds a unique or debounce key. */
export const holderOf = ({ queue }: Moment, prefix: string): string | undefined =>
  queue.derived.views.keys.startingWith(prefix, 1).map(idOfMember)[0]
