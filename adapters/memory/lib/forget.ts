import { comparePositions } from "../../../core/position.ts"
import type { JobRecord } from "../../../core/record.ts"
import type { Call } from "./call.ts"
import { passKeyOn } from "./mailbox.ts"
import { save } from "./views.ts"

/** Removes an ended job, with its history. */
export const forget = (call: Call, job: JobRecord): void => {
  const { queue } = call
  for (let event = queue.log.get(job.last); event !== undefined; event = queue.log.get(event.prev)) {
    queue.log.delete(event.position)
  }
  if (comparePositions(job.last, queue.removedThrough) > 0) queue.removedThrough = job.last
  save(call, job, undefined)
  passKeyOn(call, job)
}
