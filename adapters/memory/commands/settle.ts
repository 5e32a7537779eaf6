// The ways in which a worker ends an attempt.
import type { Fact } from "../../../core/events.ts"
import { nextState } from "../../../core/machine.ts"
import { append } from "../lib/append.ts"
import { DONE, type Handlers, onLease } from "../lib/commands.ts"
import { deadLetter, finish } from "../lib/endings.ts"
import { moveOn } from "../lib/mailbox.ts"

export const settleCommands: Handlers<"complete" | "fail" | "snooze" | "release" | "suspend"> = {
  complete: onLease((call, job, { body }) => {
    finish(call, job, { type: "completed" }, body)
    return DONE
  }),

  fail: onLease((call, job, { reason, retryIn, body }) => {
    const failure: Fact = { type: "failed", reason, ...(retryIn !== undefined && { runAt: call.now + retryIn }) }
    if (nextState(job, failure) === "retrying") {
      append(call, job.id, failure, body)
      call.queue.totals.retried++
    } else deadLetter(call, job, { reason }, body)
    return DONE
  }),

  snooze: onLease((call, { id }, { delay, unhandled }) => {
    append(call, id, { type: "snoozed", runAt: call.now + delay, unhandled })
    return DONE
  }),

  release: onLease((call, { id }) => {
    append(call, id, { type: "released" })
    return DONE
  }),

  suspend: onLease((call, { id }, { inbox, signals, runAt }) => {
    const job = append(call, id, { type: "suspended", signals: signals?.length ? signals : undefined, runAt })
    if ((job.inbox ?? 0) > inbox) moveOn(call, job)
    return DONE
  }),
}
