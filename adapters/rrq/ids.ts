// Which id an imported job gets. It keeps its own, unless another job has that.
import * as Effect from "effect/Effect"
import { readJobs } from "../../actors/calls.ts"
import type { StoreUnavailable } from "../../core/errors.ts"
import { carriesSpec } from "../../core/events.ts"
import { type JobRef, refOf } from "../../core/ids.ts"
import { isUnstarted } from "../../core/record.ts"
import { hasEnded } from "../../core/states.ts"
import type { StoreService } from "../../core/store/port.ts"
import type { StoredJob } from "../../core/store/queries.ts"
import type { Handover } from "./handover.ts"
import { markOf } from "./mark.ts"
import type { Found } from "./sources.ts"

export interface Move {
  readonly found: Found
  readonly handover: Handover
}

/** Indexes by queue, in order. */
export const byQueue = (items: ReadonlyArray<{ readonly queue: string }>): Map<string, Array<number>> => {
  const groups = new Map<string, Array<number>>()
  items.forEach(({ queue }, index) => {
    if (groups.get(queue)?.push(index) === undefined) groups.set(queue, [index])
  })
  return groups
}

const readAll = Effect.fnUntraced(function* (
  store: StoreService,
  refs: ReadonlyArray<JobRef>,
): Effect.fn.Return<ReadonlyArray<StoredJob | undefined>, StoreUnavailable> {
  const jobs: Array<StoredJob | undefined> = []
  for (const [queue, indexes] of byQueue(refs)) {
    const ids = indexes.map((index) => refs[index]?.id ?? "")
    const found = yield* readJobs(store, queue, ids, false)
    indexes.forEach((index, place) => {
      jobs[index] = found[place]
    })
  }
  return jobs
})

const placed = (handover: Handover, { id, queue }: JobRef, holder: StoredJob | undefined): Handover => {
  if (holder === undefined) return handover
  const { command, mark } = handover
  const { record } = holder
  const isSameJob = markOf(holder.events.find(carriesSpec))?.id === mark.id
  const makesWay = isSameJob && (hasEnded(record.state) || isUnstarted(record))
  if (queue !== handover.queue) {
    return makesWay && (record.state === "failed" || !hasEnded(record.state))
      ? { ...handover, withdraws: { id, queue, state: record.state } }
      : handover
  }
  return {
    ...handover,
    command: { ...command, ...(makesWay ? { id, replaces: record.first } : { id: command.spareId }) },
  }
}

/** RRQ queues an id again when a producer debounces it, or an operator requeues it. The new version replaces the old. */
export const withIds = Effect.fnUntraced(function* (
  store: StoreService,
  moves: ReadonlyArray<Move>,
): Effect.fn.Return<ReadonlyArray<Move>, StoreUnavailable> {
  const refs = moves.map(({ found: { id, hash }, handover: { queue } }) =>
    hash.reelq_job === undefined ? { queue, id } : refOf(hash.reelq_job),
  )
  const holders = yield* readAll(store, refs)
  return moves.map(({ found, handover }, index) => ({
    found,
    handover: placed(handover, refs[index] as JobRef, holders[index]),
  }))
})
