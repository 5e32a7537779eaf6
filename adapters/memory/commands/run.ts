// What a worker records while an attempt runs.
import { LIMITS } from "../../../core/limits.ts"
import { append } from "../lib/append.ts"
import { DONE, type Handlers, onLease, TOO_MANY_EVENTS } from "../lib/commands.ts"
import { post } from "../lib/outbox.ts"
import { grantLease } from "../lib/views.ts"

export const runCommands: Handlers<"renew" | "note" | "completeStep" | "setTimer" | "startChild"> = {
  renew: onLease((call, { id }, { lease }) => {
    grantLease(call, id, lease)
    return DONE
  }),

  note: onLease((call, { id, events }, { kind, body }) => {
    if (events >= LIMITS.eventsForNotes) return TOO_MANY_EVENTS
    append(call, id, { type: kind }, body)
    return DONE
  }),

  completeStep: onLease((call, { id, events }, { step, body }) => {
    if (events >= LIMITS.eventsPerJob) return TOO_MANY_EVENTS
    append(call, id, { type: "stepCompleted", step }, body)
    return DONE
  }),

  setTimer: onLease((call, { id, events }, { step, duration }) => {
    if (events >= LIMITS.eventsPerJob) return TOO_MANY_EVENTS
    const until = call.now + duration
    append(call, id, { type: "timerSet", step, until })
    return { until }
  }),

  startChild: onLease((call, { id, events, children = [] }, { step, job, enqueue, body }) => {
    const awaited = enqueue !== undefined
    // A worker that never learned the outcome of this command asks again.
    if (awaited && children.includes(job)) return DONE
    if (events >= LIMITS.eventsPerJob) return TOO_MANY_EVENTS
    if (awaited && children.length >= LIMITS.linksPerJob) return { refused: "tooManyChildren" }
    append(call, id, { type: "childStarted", step, job, awaited })
    if (awaited) post(call, { type: "enqueue", job, command: enqueue }, body)
    return DONE
  }),
}
