// Writing the views anew from records that a client has folded from the log.
import { emptyDerived } from "../data/queue.ts"
import { load } from "../lib/call.ts"
import { DONE, type Handlers, NOT_FOUND, SUPERSEDED } from "../lib/commands.ts"
import { grantLease, save } from "../lib/views.ts"

export const rebuildCommands: Handlers<"beginRebuild" | "restore" | "endRebuild"> = {
  beginRebuild: ({ queue }, { rebuild }) => {
    queue.rebuild = rebuild
    queue.derived = emptyDerived()
    return DONE
  },

  restore: (call, { rebuild, record, lease }) => {
    if (call.queue.rebuild !== rebuild) return SUPERSEDED
    if (call.queue.log.get(record.first) === undefined) return NOT_FOUND
    save(call, load(call, record.id), record)
    if (record.state === "active") grantLease(call, record.id, lease)
    return DONE
  },

  endRebuild: ({ queue, workNotices }, { rebuild }) => {
    if (queue.rebuild !== rebuild) return SUPERSEDED
    queue.rebuild = undefined
    workNotices.push({ type: "wake", upkeep: true })
    return DONE
  },
}
