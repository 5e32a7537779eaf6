// What a client does to one job.
import { LIMITS } from "../../../core/limits.ts"
import { accepts } from "../../../core/machine.ts"
import { hasEnded } from "../../../core/states.ts"
import { keyPrefixes } from "../../../core/views.ts"
import { append } from "../lib/append.ts"
import { DONE, type Handlers, onJob, TOO_MANY_EVENTS, wrongState } from "../lib/commands.ts"
import { cancel } from "../lib/endings.ts"
import { forget } from "../lib/forget.ts"
import { isTaken, moveOn } from "../lib/mailbox.ts"
import { followAwaited } from "../lib/outbox.ts"
import { holderOf } from "../lib/views.ts"

export const manageCommands: Handlers<"cancel" | "requeue" | "remove" | "signal"> = {
  cancel: onJob((call, job, { reason }) => {
    if (!accepts(job.state, "cancelled")) return wrongState(job)
    cancel(call, job, { reason })
    return DONE
  }),

  requeue: onJob((call, job) => {
    if (!accepts(job.state, "requeued")) return wrongState(job)
    const { unique, mailbox, holdsKey, dependencies } = job
    const holder = unique && holderOf(call, keyPrefixes.unique(unique))
    if (holder !== undefined) return { refused: "duplicate", id: holder }
    const needsKey = mailbox !== undefined && !holdsKey && dependencies === undefined
    const blocked = (needsKey && isTaken(call, mailbox)) || undefined
    // A dead-lettered job takes no notice of endings, so it asks again.
    followAwaited(call, append(call, job.id, { type: "requeued", dependsOn: dependencies, blocked }))
    return DONE
  }),

  remove: onJob((call, job, { state = job.state }) => {
    if (job.state === "active" || job.state !== state) return wrongState(job)
    forget(call, hasEnded(job.state) ? job : cancel(call, job, { reason: "removed" }))
    return DONE
  }),

  signal: onJob((call, job, { signal, body }) => {
    if (!accepts(job.state, "signalled")) return wrongState(job)
    if (job.events >= LIMITS.eventsPerJob) return TOO_MANY_EVENTS
    const signalled = append(call, job.id, { type: "signalled", signal }, body)
    if (signalled.signals?.includes(signal)) moveOn(call, signalled)
    return DONE
  }),
}
