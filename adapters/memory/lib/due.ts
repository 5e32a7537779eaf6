// What time alone sets off: timers that fall due, and leases that run out.
import { STEP } from "../../../core/limits.ts"
import { expiryOf, type JobRecord } from "../../../core/record.ts"
import { idOfMember, type View } from "../../../core/views.ts"
import { append } from "./append.ts"
import { type Call, earliest, load } from "./call.ts"
import { cancel, deadLetter } from "./endings.ts"
import { moveOn } from "./mailbox.ts"

/** Each record is read when its turn comes, since what is done to one job may move the next. */
export function* dueJobs(call: Call, view: View): Iterable<JobRecord> {
  for (const member of call.queue.derived.views[view].upTo(call.now, STEP.jobs)) {
    const job = load(call, idOfMember(member))
    if (job !== undefined) yield job
  }
}

export const hasExpired = ({ now }: Call, job: JobRecord): boolean => (expiryOf(job) ?? Number.POSITIVE_INFINITY) <= now

export const fireTimers = (call: Call): void => {
  for (const job of dueJobs(call, "timers")) {
    if (hasExpired(call, job)) cancel(call, job, { reason: "expired" })
    else moveOn(call, job)
  }
}

/** Recovers the jobs of dead workers, then fires timers. Returns when the next of either is due. */
export const catchUp = (call: Call, maxCrashes: number): number | undefined => {
  for (const job of dueJobs(call, "active")) {
    if ((job.crashes ?? 0) + 1 >= maxCrashes) deadLetter(call, job, { reason: "crashes" })
    else append(call, job.id, { type: "crashed" })
  }
  fireTimers(call)
  const { active, timers } = call.queue.derived.views
  return earliest(active.first?.score, timers.first?.score)
}
