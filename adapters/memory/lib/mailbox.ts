// Taking turns by key. A job holds its key from the moment it is first pending until it ends.
import type { JobRecord } from "../../../core/record.ts"
import { idOfMember, keyPrefixes } from "../../../core/views.ts"
import { append } from "./append.ts"
import type { Call } from "./call.ts"

export const ADMITTED_AT_ONCE = 20

const keyConcurrency = ({ queue }: Call, mailbox: string): number =>
  mailbox.startsWith("k:") ? (queue.settings.keyConcurrency ?? 1) : 1

/** Whether a newcomer must wait. `leaving` is a job that is about to give up its place. */
export const isTaken = (call: Call, mailbox: string, leaving?: JobRecord): boolean => {
  const { holders = 0, waiters = 0 } = call.queue.derived.lines.get(mailbox) ?? {}
  const vacated = leaving?.mailbox === mailbox && (leaving.holdsKey || leaving.blocked) ? 1 : 0
  return holders + waiters - vacated >= keyConcurrency(call, mailbox)
}

/** Lets the next in line take the key's free places. Returns how many it moved. */
export const admit = (call: Call, mailbox: string): number => {
  const { lines, views } = call.queue.derived
  const free = keyConcurrency(call, mailbox) - (lines.get(mailbox)?.holders ?? 0)
  const waiters = views.keys.startingWith(keyPrefixes.waiters(mailbox), Math.min(free, ADMITTED_AT_ONCE))
  for (const member of waiters) append(call, idOfMember(member), { type: "promoted" })
  return waiters.length
}

/** Hands on the key that a job held, as of this earlier record of it. */
export const passKeyOn = (call: Call, { holdsKey, mailbox }: JobRecord): void => {
  if (holdsKey && mailbox !== undefined) admit(call, mailbox)
}

/** Moves on a job whose wait for a time, a signal or its dependencies is over. */
export const moveOn = (call: Call, { id, runAt, suspended, mailbox, holdsKey }: JobRecord): void => {
  if (runAt !== undefined && runAt > call.now && !suspended) {
    append(call, id, { type: "deferred", runAt, reason: "delay" })
  } else {
    append(call, id, { type: mailbox !== undefined && !holdsKey && isTaken(call, mailbox) ? "blocked" : "promoted" })
  }
}
