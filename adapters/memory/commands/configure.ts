// A queue's settings, and what changing them sets off.
import { STEP } from "../../../core/limits.ts"
import { idOfMember, keyPrefixes } from "../../../core/views.ts"
import { take } from "../data/tree.ts"
import { append } from "../lib/append.ts"
import { type Call, load } from "../lib/call.ts"
import { DONE, type Handlers } from "../lib/commands.ts"
import { ADMITTED_AT_ONCE, admit } from "../lib/mailbox.ts"
import { allowance } from "../lib/windows.ts"

/** A JSON merge patch: null removes a field, and objects are merged. */
const merged = (current: object | undefined, changes: object): object => {
  const fields: Record<string, unknown> = { ...current }
  for (const [field, value] of Object.entries(changes)) {
    if (value === null) delete fields[field]
    else fields[field] = typeof value === "object" ? merged(fields[field] as object | undefined, value) : value
  }
  return fields
}

/** Frees the key's holders from a rate that no longer stops them. Returns how many it looked at. */
const freeFromRate = (call: Call, mailbox: string): number => {
  const { settings, derived, log } = call.queue
  if (settings.keyRate && allowance(call, `keyRate\t${mailbox}`, settings.keyRate).left === 0) return 0
  const holders = derived.views.keys.startingWith(keyPrefixes.holders(mailbox), STEP.jobs).map(idOfMember)
  for (const id of holders) {
    const job = load(call, id)
    const cause = job?.state === "scheduled" ? log.get(job.since) : undefined
    if (cause?.type === "deferred" && cause.reason === "keyRate") append(call, id, { type: "promoted" })
  }
  return holders.length
}

export const configureCommands: Handlers<"configure" | "wake" | "admit"> = {
  configure: ({ queue, workNotices }, { changes }) => {
    queue.settings = merged(queue.settings, changes)
    workNotices.push({ type: "wake", upkeep: true })
    return { settings: queue.settings }
  },

  wake: ({ workNotices }) => {
    workNotices.push({ type: "wake" })
    return DONE
  },

  admit: (call, command) => {
    let cursor = command.cursor ?? "mailbox\t"
    for (let work = 0; work < STEP.jobs; work++) {
      const [next] = take(call.queue.derived.views.keys.after({ member: cursor, score: 0 }), 1)
      const [kind, mailbox] = next?.member.split("\t") ?? []
      if (kind !== "mailbox" || mailbox === undefined) return DONE
      work += freeFromRate(call, mailbox)
      const admitted = admit(call, mailbox)
      // A newline sorts just after the tab that ends the prefix.
      if (admitted < ADMITTED_AT_ONCE) cursor = `${keyPrefixes.mailbox(mailbox).slice(0, -1)}\n`
      work += admitted
    }
    return { cursor }
  },
}
