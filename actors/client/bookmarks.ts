// Where a subscriber is in the log.
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import { DEFAULTS } from "../../core/defaults.ts"
import type { StoreUnavailable } from "../../core/errors.ts"
import { randomName } from "../../core/ids.ts"
import { LOG_START, type Position } from "../../core/position.ts"
import { type Command, isRefusal, type Refusal, type Reply } from "../../core/store/commands.ts"
import type { StoreService } from "../../core/store/port.ts"
import { ask, unexpected } from "../calls.ts"

/** How often a consumer that stands by asks for its turn. */
const ASK_EVERY = 1000

export interface Place {
  readonly position: Position
  /** The last gap that the subscriber was told of. */
  readonly told: Position
}

export interface Bookmark {
  /** Notes that the consumer has handled this many more events, and everything up to `place`. */
  advance(place: Place, events: number): void
  /** Where to read on. Undefined once the subscription has been removed. */
  readonly place: Effect.Effect<Place | undefined, StoreUnavailable>
}

export const privateBookmark = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
  from: Position | undefined,
): Effect.fn.Return<Bookmark, StoreUnavailable> {
  const position = from ?? (yield* store.query(queue, { type: "overview" })).position
  // Whoever asks for all that is kept has missed nothing of what went before.
  const told =
    from === LOG_START
      ? (yield* store.query(queue, { type: "log", after: from, limit: 1, bodies: false })).removedThrough
      : position
  let reached: Place = { position, told }
  return {
    advance: (place) => {
      reached = place
    },
    place: Effect.sync(() => reached),
  }
})

/** It is saved before each page, with each renewal of its lease, and when the consumer leaves. */
export const namedBookmark = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
  name: string,
  from: Position | undefined,
): Effect.fn.Return<Bookmark, StoreUnavailable, Scope.Scope> {
  const { lease } = DEFAULTS
  const hold: Command<"holdSubscription"> = { type: "holdSubscription", name, owner: randomName(12), lease }
  // Naming a position, if only the first, keeps a save from creating a subscription that was removed.
  let reached: Place = { position: LOG_START, told: LOG_START }
  let unsaved = 0
  // Two saves at once would count the same events twice.
  const oneAtATime = (yield* Semaphore.make(1)).withPermits(1)
  const save = (lease: number): Effect.Effect<Reply<"holdSubscription"> | Refusal, StoreUnavailable> =>
    oneAtATime(
      Effect.gen(function* () {
        const count = unsaved
        const reply = yield* ask(store, queue, { ...hold, lease, through: reached.position, told: reached.told, count })
        unsaved -= count
        return reply
      }),
    )

  yield* Effect.acquireRelease(ask(store, queue, { ...hold, from }), () => Effect.ignore(save(0)))
  // The consumer may take longer than a lease over one page.
  yield* Effect.forkScoped(Effect.forever(Effect.andThen(Effect.sleep(lease / 3), Effect.ignore(save(lease)))))

  return {
    advance: (place, events) => {
      reached = place
      unsaved += events
    },
    place: Effect.gen(function* () {
      while (true) {
        const reply = yield* save(lease)
        if (isRefusal(reply)) return reply.refused === "notFound" ? undefined : yield* unexpected(queue, reply)
        if (!("busyFor" in reply)) return reply
        yield* Effect.sleep(Math.min(ASK_EVERY, reply.busyFor))
      }
    }),
  }
})
