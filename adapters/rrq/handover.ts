// From a job of RRQ's to the command that adopts it.
import * as Effect from "effect/Effect"
import { checkId, checkName, checkQueue, compact } from "../../core/checks.ts"
import { type JobRef, randomName } from "../../core/ids.ts"
import { checkBytes, LIMITS } from "../../core/limits.ts"
import { recordError } from "../../core/recorded-error.ts"
import type { JobState } from "../../core/states.ts"
import type { Command } from "../../core/store/commands.ts"
import { readHash, timeIn } from "./hash.ts"
import type { RrqJobDefaults } from "./job-defaults.ts"
import type { RrqMark } from "./mark.ts"
import { bareDlq, bareQueue } from "./names.ts"
import type { Found, Hash, Source } from "./sources.ts"

export const ARRIVALS = ["waiting", "deferred", "retrying", "dead"] as const

export type Arrival = (typeof ARRIVALS)[number]

/** A job on its way. It is stored in transit, so it holds all that is needed to finish the move. */
export interface Handover {
  readonly queue: string
  readonly arrival: Arrival
  readonly mark: RrqMark
  readonly command: Omit<Command<"adopt">, "relayed">
  /** Why it is dead-lettered, when RRQ had not done that. */
  readonly flaw?: string
  /** Its earlier version, in another queue, to be removed if it is still in that state. */
  readonly withdraws?: JobRef & { readonly state: JobState }
}

export const queueOf = ({ kind, key }: Source, { hash }: Found, defaults: RrqJobDefaults): string =>
  bareQueue(kind === "queue" ? key : hash.queue_name || defaults.queue)

const failureOf = async (hash: Hash, failures: number, flaw?: string): Promise<Command<"adopt">["failure"]> => {
  const message = flaw ? `RRQ's hash cannot be read: ${flaw}` : hash.last_error || "RRQ recorded no error"
  return {
    worker: "rrq",
    attempt: Math.max(1, failures),
    reason: flaw ? "invalidPayload" : message.startsWith("Job timed out after") ? "timeout" : "error",
    error: await recordError({ _tag: "RrqError", message }),
  }
}

/** Throws an `InputError` for a job that cannot be stored. */
const describe = async (source: Source, found: Found, defaults: RrqJobDefaults, now: number): Promise<Handover> => {
  const { id, hash, score } = found
  const queue = checkQueue(queueOf(source, found, defaults), "Its queue's name")
  checkId(id, "Its id")
  const { spec, body, failures, flaw } = readHash(hash, defaults)
  checkBytes("largestBodyBytes", "Its payload", body)

  const wasDead = source.kind === "dlq"
  const isDead = wasDead || flaw !== undefined
  const due = score ?? timeIn(hash.next_scheduled_run_time) ?? now
  const runAt = isDead ? undefined : Math.ceil(Math.min(2 * LIMITS.duration, Math.max(0, due)))
  const handover = randomName(12)
  const mark: RrqMark = compact({ id, handover, enqueuedAt: timeIn(hash.enqueue_time), dead: wasDead || undefined })

  const newFlaw = wasDead ? undefined : flaw
  const command: Handover["command"] = {
    ...{ type: "adopt", id, body, runAt },
    spareId: `${[...id].slice(0, LIMITS.idLength / 2 - handover.length).join("")}~${handover}`,
    spec: {
      ...spec,
      // A job that RRQ requeued from its dead letters keeps its count, and still gets one attempt.
      maxAttempts: Math.max(spec.maxAttempts, isDead ? failures : failures + 1),
      deadLetterQueue: wasDead ? checkName(bareDlq(source.key), "Its DLQ's name") : spec.deadLetterQueue,
      metadata: { rrq: mark },
    },
    failure: isDead || failures > 0 ? await failureOf(hash, failures, newFlaw) : undefined,
  }
  const arrival = isDead ? "dead" : failures > 0 ? "retrying" : due > now ? "deferred" : "waiting"
  return { queue, arrival, mark, command, flaw: newFlaw }
}

/** Fails with the reason why the job has to stay in RRQ. */
export const handoverOf = (source: Source, found: Found, defaults: RrqJobDefaults): Effect.Effect<Handover, string> =>
  Effect.tryPromise({
    try: () => describe(source, found, defaults, Date.now()),
    catch: (error) => (error as Error).message,
  })
