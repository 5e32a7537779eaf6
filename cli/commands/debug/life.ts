// Takes made-up jobs through the store's own commands, as a worker would, so that their histories are real.
import { randomInt } from "node:crypto"
import * as Effect from "effect/Effect"
import { demand, executeAll, unexpected } from "../../../actors/calls.ts"
import { leaseOf } from "../../../actors/run/settlement.ts"
import { DEFAULTS } from "../../../core/defaults.ts"
import type { StoreUnavailable } from "../../../core/errors.ts"
import { newJobId, randomName } from "../../../core/ids.ts"
import type { JobRecord } from "../../../core/record.ts"
import type { JobState, Priority } from "../../../core/states.ts"
import { type Command, isRefusal } from "../../../core/store/commands.ts"
import type { StoreService } from "../../../core/store/port.ts"
import { Failure } from "../../failure.ts"
import { GENERATED, JOB_NAMES, pickOne, sampleError } from "./samples.ts"

const HOUR = 3_600_000
const MAX_ATTEMPTS = 3

/** A store whose clock the generator moves. */
export interface Stage {
  readonly store: StoreService
  readonly queue: string
  readonly pass: (millis: number) => void
}

const RUNS: ReadonlyArray<JobState> = ["active", "waiting", "retrying", "completed", "failed"]

const birth = (id: string, state: JobState): ReadonlyArray<Command> => {
  // Jobs that are to run must be claimed ahead of those that are to stay pending.
  const priority: Priority | undefined = RUNS.includes(state) ? undefined : "low"
  const spec = { name: pickOne(JOB_NAMES), maxAttempts: MAX_ATTEMPTS, priority, metadata: { [GENERATED]: true } }
  const delay = state === "scheduled" ? randomInt(HOUR, 24 * HOUR) : undefined
  const enqueue: Command = {
    type: "enqueue",
    id,
    spec,
    body: JSON.stringify({ account: randomInt(1000, 9999) }),
    delay,
  }
  return state === "cancelled" ? [enqueue, { type: "cancel", id, reason: "requested" }] : [enqueue]
}

/** How this attempt ends, on the job's way to `state`. A failure with `retryIn` 0 brings it back for another. */
const settlement = (record: JobRecord, state: JobState): Command => {
  const lease = leaseOf(record)
  const fail = (retryIn?: number): Command => ({
    type: "fail",
    ...lease,
    reason: "error",
    retryIn,
    body: sampleError(),
  })
  if (state === "active") return { type: "note", ...lease, kind: "progressed", body: String(randomInt(100)) }
  if (state === "waiting") return { type: "suspend", ...lease, inbox: 0, signals: ["approved"] }
  if (state === "retrying") return fail(randomInt(HOUR, 2 * HOUR))
  if (state === "failed") return fail(record.attempt < MAX_ATTEMPTS ? 0 : undefined)
  return record.attempt === 1 && randomInt(8) === 0 ? fail(0) : { type: "complete", ...lease, body: '{"ok":true}' }
}

/** Enqueues a job for each of `states`, and leaves it in that state. */
export const liveLives = Effect.fnUntraced(function* (
  { store, queue, pass }: Stage,
  states: ReadonlyArray<JobState>,
): Effect.fn.Return<void, StoreUnavailable | Failure> {
  const send = (commands: ReadonlyArray<Command>): Effect.Effect<void, StoreUnavailable> =>
    Effect.flatMap(executeAll(store, queue, commands), (replies) => {
      const refusal = replies.find(isRefusal)
      return refusal === undefined ? Effect.void : Effect.fail(unexpected(queue, refusal))
    })
  const jobs = states.map((state) => [newJobId(), state] as const)
  yield* send(jobs.flatMap(([id, state]) => birth(id, state)))

  const toRun = new Map(jobs.filter(([, state]) => RUNS.includes(state)))
  while (toRun.size > 0) {
    pass(randomInt(5, 400))
    const claim = { worker: GENERATED, token: randomName(12), lease: HOUR, maxCrashes: DEFAULTS.maxCrashes }
    const claimed = yield* demand(store, queue, { type: "claim", ...claim, limit: toRun.size, takesSuspect: true })
    if (claimed.jobs.length === 0)
      return yield* Effect.fail(new Failure(`No job can start in ${queue}: it is paused or limited`))
    for (const { record } of claimed.jobs) {
      pass(randomInt(10, 300))
      // One from an earlier run of this command may have fallen due. It is put off again.
      const state = toRun.get(record.id)
      const command: Command = state ? settlement(record, state) : { type: "snooze", ...leaseOf(record), delay: HOUR }
      yield* send([command])
      if (command.type !== "fail" || command.retryIn !== 0) toRun.delete(record.id)
    }
  }
})
