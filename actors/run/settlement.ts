// What becomes of an attempt: the closed set of outcomes, and the command that records each.
import * as Effect from "effect/Effect"
import { DEFAULTS } from "../../core/defaults.ts"
import { JobTimedOut, quote } from "../../core/errors.ts"
import type { FailureReason } from "../../core/events.ts"
import type { JobDefinition } from "../../core/job.ts"
import { nextState } from "../../core/machine.ts"
import { NonRetryable, RetryAfter, Snooze } from "../../core/outcomes.ts"
import { timeOf } from "../../core/position.ts"
import type { JobRecord } from "../../core/record.ts"
import { recordError } from "../../core/recorded-error.ts"
import { backoffDelay, scheduleDelay } from "../../core/retry.ts"
import type { ClaimedJob, Command } from "../../core/store/commands.ts"

/** How an attempt ended. `released` is a hand-back at shutdown; `leaseLost` means that its outcome was discarded. */
export type AttemptOutcome =
  "completed" | "retrying" | "failed" | "snoozed" | "suspended" | "released" | "cancelled" | "leaseLost"

export interface Settlement {
  readonly outcome: AttemptOutcome
  /** Absent when the job is no longer this worker's to settle. */
  readonly command?: Command<"complete" | "fail" | "snooze" | "suspend" | "release">
}

export const leaseOf = ({ id, token }: JobRecord): { readonly id: string; readonly token: string } => ({
  id,
  token: token ?? "",
})

export const deadLetter = async (
  record: JobRecord,
  reason: FailureReason,
  error: unknown,
  job?: JobDefinition,
): Promise<Settlement> => ({
  outcome: "failed",
  command: { type: "fail", ...leaseOf(record), reason, body: await recordError(error, job?.internals.error) },
})

const retryDelay = async (
  { record, spec }: ClaimedJob,
  { internals }: JobDefinition,
  error: unknown,
): Promise<number | undefined> => {
  if (error instanceof RetryAfter) return error.delay
  if (error instanceof NonRetryable || (error instanceof JobTimedOut && !internals.retryOnTimeout)) return undefined
  if (spec.backoff === undefined && internals.retrySchedule !== undefined) {
    const delay = scheduleDelay(internals.retrySchedule, record.attempt, error, timeOf(record.since))
    return Effect.runPromise(Effect.catchCause(delay, () => Effect.undefined))
  }
  return backoffDelay(spec.backoff ?? internals.spec.backoff ?? DEFAULTS.backoff, record.attempt, Math.random())
}

/** What a handler's failure leads to. */
export const settleFailure = async (claimed: ClaimedJob, job: JobDefinition, error: unknown): Promise<Settlement> => {
  const { record } = claimed
  if (error instanceof Snooze) {
    return { outcome: "snoozed", command: { type: "snooze", ...leaseOf(record), delay: error.delay } }
  }
  const reason = error instanceof JobTimedOut ? "timeout" : "error"
  const recorded = error instanceof RetryAfter || error instanceof NonRetryable ? (error.cause ?? error) : error
  const retryIn = await retryDelay(claimed, job, error)
  const wish = retryIn === undefined ? {} : { runAt: timeOf(record.since) + retryIn }
  if (nextState(record, { type: "failed", reason, ...wish }) === "failed")
    return deadLetter(record, reason, recorded, job)
  const body = await recordError(recorded, job.internals.error)
  return { outcome: "retrying", command: { type: "fail", ...leaseOf(record), reason, retryIn, body } }
}

/** A job that this worker has no handler for goes back for one that has, as during a deploy. */
export const settleUnhandled = async (record: JobRecord, patience: number): Promise<Settlement> => {
  const now = timeOf(record.since)
  const waited = now - (record.unhandledSince ?? now)
  if (waited >= patience) {
    const message = `No worker had a handler for ${quote(record.name)} within ${patience} ms`
    return deadLetter(record, "noHandler", { _tag: "NoHandler", message })
  }
  // Random, so that the same worker is not first in line each time; growing, so that the history stays short.
  const delay = Math.min(patience - waited, Math.ceil((50 + waited / 4) * (0.5 + Math.random())))
  return { outcome: "snoozed", command: { type: "snooze", ...leaseOf(record), delay, unhandled: true } }
}
