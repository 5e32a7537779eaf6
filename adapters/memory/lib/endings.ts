import type { EventData, Fact } from "../../../core/events.ts"
import type { JobRecord } from "../../../core/record.ts"
import type { EndedState } from "../../../core/states.ts"
import { append } from "./append.ts"
import type { Call } from "./call.ts"
import { passKeyOn } from "./mailbox.ts"
import { endingOf, firstFollowers, post } from "./outbox.ts"

/** Every ending goes through here, which frees the key, tells followers and wakes waiters. */
export const finish = (call: Call, job: JobRecord, fact: Fact<EndedState>, body?: string): JobRecord => {
  const ended = append(call, job.id, fact, body)
  call.queue.totals[fact.type]++
  call.ended.push(job.id)
  if (!ended.holdsKey) passKeyOn(call, job)
  if (firstFollowers(call, job.id, ended.last, 1).length > 0) {
    const ending = endingOf(ended, "reason" in fact ? fact.reason : undefined)
    post(call, { type: "ended", id: job.id, at: ended.last, ending }, body)
  }
  return ended
}

export const deadLetter = (call: Call, job: JobRecord, cause: EventData["failed"], body?: string): void => {
  const keepsKey = call.queue.settings.blockKeyOnFailure ? job.holdsKey : undefined
  finish(call, job, { type: "failed", ...cause, keepsKey }, body)
}

export const cancel = (call: Call, job: JobRecord, cause: EventData["cancelled"]): JobRecord => {
  if (job.token !== undefined) call.workNotices.push({ type: "cancelled", id: job.id, token: job.token })
  const ended = finish(call, job, { type: "cancelled", ...cause })
  for (const child of job.children ?? []) post(call, { type: "cancel", job: child })
  return ended
}
