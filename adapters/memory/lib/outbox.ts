// Messages for other jobs, and who is to be told when a job ends.
import type { Ending } from "../../../core/events.ts"
import type { JobPath } from "../../../core/ids.ts"
import { type Position, sortable } from "../../../core/position.ts"
import type { JobRecord } from "../../../core/record.ts"
import type { EndedState } from "../../../core/states.ts"
import type { Mail } from "../data/queue.ts"
import type { Call, Moment } from "./call.ts"

export const post = (call: Call, message: Mail, body?: string): void => {
  const { outbox } = call.queue
  outbox.add({ ...message, position: outbox.nextPosition(call.now), body: body || undefined })
  call.mail = true
}

/** The job's last event is part of the member, so that an ending covers only those who came before it. */
export const addFollower = ({ queue }: Call, job: JobRecord, follower: JobPath): void =>
  queue.followers.add(`${job.id}\t${sortable(job.last)}\t${follower}`, 0)

export const firstFollowers = ({ queue }: Moment, id: string, ending: Position, limit: number): ReadonlyArray<string> =>
  queue.followers.startingWith(`${id}\t`, limit).filter((member) => member < `${id}\t${sortable(ending)}`)

export const endingOf = ({ state, name }: JobRecord, reason: Ending["reason"]): Ending => ({
  state: reason === "removed" ? "removed" : (state as EndedState),
  name,
  reason,
})

export const followAwaited = (call: Call, { id, dependencies, children }: JobRecord): void => {
  for (const job of dependencies ?? children ?? []) post(call, { type: "follow", job, by: id })
}
