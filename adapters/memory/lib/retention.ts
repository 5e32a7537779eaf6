// Removing ended jobs that are past their age, or over a cap on count or bytes. Oldest first.
import { STEP } from "../../../core/limits.ts"
import { comparePositions, timeOf } from "../../../core/position.ts"
import { retentionCaps } from "../../../core/queue-settings.ts"
import type { JobRecord } from "../../../core/record.ts"
import type { EndedState } from "../../../core/states.ts"
import { take } from "../data/tree.ts"
import { type Call, count, earliest, load } from "./call.ts"
import { dueJobs } from "./due.ts"
import { forget } from "./forget.ts"
import { slowestSubscriber } from "./subscribers.ts"

const RETRY_WHEN_HELD = 1000

/** Whether a job must stay for a subscriber that has not read it, with its state this far over its cap on bytes. */
type IsUnread = (job: JobRecord, bytesOver: number) => boolean

const bytesOverCap = ({ queue }: Call, state: EndedState): number =>
  queue.derived.bytes[state] - retentionCaps(queue.settings, state).bytes

/** Returns when there is next something to remove from this state. */
const pruneState = (call: Call, state: EndedState, isUnread: IsUnread): number | undefined => {
  const { now, queue } = call
  const { views, kept } = queue.derived
  const caps = retentionCaps(queue.settings, state)
  const isOver = (): boolean => count(call, state) > caps.count || bytesOverCap(call, state) > 0

  const page = take(views[state].after(isOver() ? undefined : kept[state]), STEP.jobs)
  for (const entry of page) {
    const job = load(call, entry.member) as JobRecord
    const endedAt = timeOf(job.since)
    if (!isOver() && endedAt + caps.age > now) return endedAt + caps.age
    if (!isOver() && job.retention !== undefined && state !== "failed") {
      // Another job may yet end in this very millisecond, and sort before this one.
      if (endedAt < now) kept[state] = entry
    } else if (isUnread(job, bytesOverCap(call, state))) return now + RETRY_WHEN_HELD
    else forget(call, job)
  }
  return page.length === STEP.jobs ? now : undefined
}

/** The same for jobs with a retention of their own. */
const pruneExpiries = (call: Call, isUnread: IsUnread): number | undefined => {
  const next = call.queue.derived.views.expiries.first?.score
  if (next === undefined || next > call.now) return next
  const bytesOver = Math.max(bytesOverCap(call, "completed"), bytesOverCap(call, "cancelled"))
  let due: number | undefined
  for (const job of dueJobs(call, "expiries")) {
    if (isUnread(job, bytesOver)) due = call.now + RETRY_WHEN_HELD
    else forget(call, job)
  }
  return due ?? call.queue.derived.views.expiries.first?.score
}

export const prune = (call: Call): number | undefined => {
  const slowest = slowestSubscriber(call)
  const { bytes } = retentionCaps(call.queue.settings, "subscribers")
  const isUnread: IsUnread = (job, bytesOver) =>
    slowest !== undefined && comparePositions(job.last, slowest) > 0 && bytesOver <= bytes
  return earliest(
    pruneExpiries(call, isUnread),
    ...(["completed", "cancelled", "failed"] as const).map((state) => pruneState(call, state, isUnread)),
  )
}
