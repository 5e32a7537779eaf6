import * as Effect from "effect/Effect"
import { DEFAULTS } from "../../core/defaults.ts"
import type { StoreUnavailable } from "../../core/errors.ts"
import { randomName } from "../../core/ids.ts"
import { comparePositions } from "../../core/position.ts"
import { hasEnded } from "../../core/states.ts"
import { type Command, isRefusal } from "../../core/store/commands.ts"
import type { StoreService } from "../../core/store/port.ts"
import { admitAll, demand, executeAll, unexpected } from "../calls.ts"
import { LogFold } from "./log-fold.ts"

export interface RebuildReport {
  /** Jobs whose views were written. */
  readonly jobs: number
  /** Events that were folded. */
  readonly events: number
}

/** Closes the queue, writes its views, and opens it again. */
const rewrite = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
  fold: LogFold,
): Effect.fn.Return<RebuildReport, StoreUnavailable> {
  const rebuild = randomName(12)
  yield* demand(store, queue, { type: "beginRebuild", rebuild })
  yield* fold.catchUp()

  const records = [...fold.jobs.values()]
  const pending = records.filter(({ state }) => state === "pending").sort((a, b) => comparePositions(a.since, b.since))
  // Running jobs come last, so that their fresh leases last until their workers can renew them.
  const active = records.filter(({ state }) => state === "active")
  const others = records.filter(({ state }) => state !== "pending" && state !== "active")
  const restores = [...others, ...pending, ...active].map(
    (record): Command => ({ type: "restore", rebuild, record, lease: DEFAULTS.lease }),
  )
  const refusals = (yield* executeAll(store, queue, restores)).filter(isRefusal)
  const fault = refusals.find(({ refused }) => refused !== "notFound")
  if (fault !== undefined) return yield* unexpected(queue, fault)
  yield* demand(store, queue, { type: "endRebuild", rebuild })

  // While a record was missing, its job may have missed an ending or its turn.
  const followers = records.filter((job) => !hasEnded(job.state) && (job.dependencies ?? job.children))
  yield* executeAll(
    store,
    queue,
    followers.map(({ id }) => ({ type: "refollow", id })),
  )
  yield* admitAll(store, queue)
  return { jobs: records.length - refusals.length, events: fold.events }
})

export const rebuild = (store: StoreService, queue: string): Effect.Effect<RebuildReport, StoreUnavailable> =>
  Effect.suspend(() => {
    const fold = new LogFold(store, queue)
    // Most of the reading is done before the queue is closed. An interruption after that would leave it so.
    return Effect.andThen(fold.catchUp(), Effect.uninterruptible(rewrite(store, queue, fold)))
  })
