// The way from RRQ's keys to the log, which may be on another server.
//
// One script takes a job from RRQ and appends it to a stream beside RRQ's keys. The entry is deleted once the store
// has adopted it, and the store remembers the last entry that it took. So wherever an import dies, a job is in
// exactly one of the three places, or is in transit and known to be a repeat, even if it has since run and expired.
import * as Effect from "effect/Effect"
import { executeAll, unexpected } from "../../actors/calls.ts"
import type { StoreUnavailable } from "../../core/errors.ts"
import { pathOf, randomName } from "../../core/ids.ts"
import { STEP } from "../../core/limits.ts"
import type { Position } from "../../core/position.ts"
import { type Command, isRefusal, type Reply } from "../../core/store/commands.ts"
import type { StoreService } from "../../core/store/port.ts"
import type { Handover } from "./handover.ts"
import { byQueue } from "./ids.ts"
import type { RrqServer } from "./server.ts"
import type { Found, Source } from "./sources.ts"

const TRANSIT = "rrq:reelq:transit"

/** The queues that jobs have ever been handed to. */
export const importedQueues = (server: RrqServer): Effect.Effect<ReadonlyArray<string>, StoreUnavailable> =>
  server.call((client) => client.smembers("rrq:reelq:queues"))

/** Says of each job whether it was taken. One with no handover is only dropped from the source. */
export const take = (
  server: RrqServer,
  { kind, key }: Source,
  jobs: ReadonlyArray<{ readonly found: Found; readonly handover?: Handover }>,
): Effect.Effect<ReadonlyArray<boolean>, StoreUnavailable> => {
  if (jobs.length === 0) return Effect.succeed([])
  const args = jobs.flatMap(({ found: { id, digest }, handover }) => {
    if (handover === undefined) return [JSON.stringify({ id, digest }), ""]
    const { queue, mark, command } = handover
    const facts = { id, digest, queue, handover: mark.handover, path: pathOf({ queue, id: command.id }) }
    return [JSON.stringify({ ...facts, runAt: command.runAt }), JSON.stringify(handover)]
  })
  return Effect.map(server.run<Array<number>>("take", [key], [kind, randomName(12), ...args]), (taken) =>
    taken.map(Boolean),
  )
}

export interface Entry extends Handover {
  readonly origin: string
  readonly position: Position
}

/** The oldest entries after `after`. */
export const readTransit = (
  server: RrqServer,
  after?: Position,
): Effect.Effect<ReadonlyArray<Entry>, StoreUnavailable> =>
  Effect.map(
    server.call((client) => client.xrange(TRANSIT, after ?? "-", "+", "COUNT", STEP.jobs)),
    (entries) =>
      entries
        .filter(([position]) => position !== after)
        .map(([position, [, origin, , job = ""]]) => ({ ...JSON.parse(job), origin, position })),
  )

const adoption = ({ command, origin, position }: Entry): Command<"adopt"> => ({
  ...command,
  // No queue's name holds a slash.
  relayed: { queue: `rrq/${origin}`, position },
})

/** Empties the stream, and tells `arrived` of each job and the id that it got. Any number of imports may do so at once. */
export const deliver = Effect.fnUntraced(function* (
  server: RrqServer,
  store: StoreService,
  arrived: (handover: Handover, id: string) => void,
): Effect.fn.Return<void, StoreUnavailable> {
  for (;;) {
    const entries = yield* readTransit(server)
    if (entries.length === 0) return
    for (const { withdraws } of entries) {
      if (withdraws)
        yield* store.execute(withdraws.queue, [{ type: "remove", id: withdraws.id, state: withdraws.state }])
    }
    for (const [queue, indexes] of byQueue(entries)) {
      const own = indexes.map((index) => entries[index] as Entry)
      const replies = yield* executeAll(store, queue, own.map(adoption))
      for (const [index, reply] of replies.entries()) {
        if (isRefusal(reply)) return yield* unexpected(queue, reply)
        const { id } = reply as Reply<"adopt">
        if (id !== undefined) arrived(own[index] as Entry, id)
      }
    }
    yield* server.call((client) => client.xdel(TRANSIT, ...entries.map(({ position }) => position)))
    if (entries.length < STEP.jobs) return
  }
})
