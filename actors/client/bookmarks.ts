// Where a subscriber is in the log.
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { DEFAULTS } from "../../core/defaults.ts"
import type { StoreUnavailable } from "../../core/errors.ts"
import { randomName } from "../../core/ids.ts"
import { LOG_START, type Position } from "../../core/position.ts"
import { type Command, isRefusal } from "../../core/store/commands.ts"
import type { StoreService } from "../../core/store/port.ts"
import { ask, unexpected } from "../calls.ts"

/** How often a consumer that stands by asks for its turn. */
const ASK_EVERY = 1000

export interface Place {
  readonly position: Position
  /** The last gap that the subscriber was told of. */
  readonly told: Position
  /** The events that it has just handled. */
  readonly count?: number
}

/** Records what was handled, and says where to read on. Undefined once the subscription has been removed. */
export type Bookmark = (handled: Place | undefined) => Effect.Effect<Place | undefined, StoreUnavailable>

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
  return (handled) => Effect.succeed(handled ?? { position, told })
})

export const namedBookmark = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
  name: string,
  from: Position | undefined,
): Effect.fn.Return<Bookmark, StoreUnavailable, Scope.Scope> {
  const { lease } = DEFAULTS
  const hold: Command<"holdSubscription"> = { type: "holdSubscription", name, owner: randomName(12), lease }
  // Naming a position that has been handled keeps these from creating a subscription that was removed.
  const renew = { ...hold, through: LOG_START }

  yield* ask(store, queue, { ...hold, from })
  yield* Effect.addFinalizer(() => Effect.ignore(ask(store, queue, { ...renew, lease: 0 })))
  // The consumer may take longer than a lease over one page.
  yield* Effect.forkScoped(
    Effect.forever(Effect.andThen(Effect.sleep(lease / 3), Effect.ignore(ask(store, queue, renew)))),
  )

  const bookmark: Bookmark = Effect.fnUntraced(function* (handled) {
    const progress = handled && { through: handled.position, told: handled.told, count: handled.count }
    const reply = yield* ask(store, queue, { ...renew, ...progress })
    if (isRefusal(reply)) return reply.refused === "notFound" ? undefined : yield* unexpected(queue, reply)
    if (!("busyFor" in reply)) return reply
    yield* Effect.sleep(Math.min(ASK_EVERY, reply.busyFor))
    return yield* bookmark(undefined)
  })
  return bookmark
})
