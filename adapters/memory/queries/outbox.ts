import { STEP } from "../../../core/limits.ts"
import { LOG_START } from "../../../core/position.ts"
import type { OutboxMessage } from "../../../core/store/queries.ts"
import type { Moment } from "../lib/call.ts"
import { firstFollowers } from "../lib/outbox.ts"

/** The messages that wait for a relay. */
export const outbox = (moment: Moment): ReadonlyArray<OutboxMessage> => {
  const messages: Array<OutboxMessage> = []
  let deliveries: number = STEP.jobs
  let bytes: number = STEP.bytes
  for (const mail of moment.queue.outbox.after(LOG_START)) {
    if (deliveries <= 0 || bytes <= 0) break
    const size = Buffer.byteLength(mail.body ?? "") + 1
    let copies = 1
    if (mail.type === "ended") {
      const { at, ...message } = mail
      // Each follower gets its own copy of the body. A full page uses up the call, so nothing overtakes the rest.
      const followers = firstFollowers(moment, mail.id, at, Math.min(deliveries, Math.ceil(bytes / size)))
      copies = Math.max(1, followers.length)
      messages.push({ ...message, followers })
    } else messages.push(mail)
    deliveries -= copies
    bytes -= copies * size
  }
  return messages
}
