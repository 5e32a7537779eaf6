import { hostname } from "node:os"
import * as Effect from "effect/Effect"
import { compact } from "../../core/checks.ts"
import { randomName } from "../../core/ids.ts"
import type { WorkerInfo } from "../../core/store/port.ts"
import { steadyNow } from "../timing.ts"
import type { Lifecycle } from "./lifecycle.ts"
import type { Crew } from "./line.ts"

const LONGEST_BETWEEN_BEATS = 5000
const BEATS_MISSED_BY_THE_DEAD = 3
const JOBS_SHOWN = 100

/** It is written into each `started` event, so it is kept short. */
export const newWorkerId = (): string => `${hostname().slice(0, 40)}-${process.pid}-${randomName(4)}`

export interface Heartbeat {
  readonly info: () => Omit<WorkerInfo, "seenAt">
  readonly beat: Effect.Effect<void>
  /** Beats until it is interrupted. */
  readonly keepBeating: Effect.Effect<never>
  readonly leave: Effect.Effect<void>
}

/** Keeps a worker on the list that `client.workers` gives. Leases do not depend on it. */
export const makeHeartbeat = (
  { worker, store, clock, settings, running, reporter }: Crew,
  lifecycle: Lifecycle,
): Heartbeat => {
  const startedAt = clock.currentTimeMillisUnsafe()
  const interval = Math.min(LONGEST_BETWEEN_BEATS, Math.max(250, settings.lease / 3))
  const info: Heartbeat["info"] = () =>
    compact({
      ...{ id: worker, host: hostname(), pid: process.pid, state: lifecycle.getSnapshot().value },
      ...{ queues: settings.queues, concurrency: settings.concurrency, startedAt },
      sinceFetch: reporter.fetchedAt === undefined ? undefined : Math.round(steadyNow(clock) - reporter.fetchedAt),
      ...{ completed: reporter.completed, retried: reporter.retried, failed: reporter.failed },
      active: running.attempts.size,
      jobs: [...running.attempts].slice(0, JOBS_SHOWN).map(({ host, claimed: { record } }) => {
        const { id, name, attempt, startedAt = 0 } = record
        return { id, queue: host.queue, name, attempt, startedAt }
      }),
    })
  const send = (ttl: number): Effect.Effect<void> => Effect.ignore(Effect.suspend(() => store.heartbeat(info(), ttl)))
  const beat = send(Math.ceil(BEATS_MISSED_BY_THE_DEAD * interval))
  return { info, beat, keepBeating: Effect.forever(Effect.andThen(Effect.sleep(interval), beat)), leave: send(0) }
}
