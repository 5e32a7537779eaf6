import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { checkKeys, checkName, checkQueue, flag, optional } from "../../core/checks.ts"
import type { StoreUnavailable } from "../../core/errors.ts"
import { type JobEvent, toJobEvent } from "../../core/history.ts"
import { checkPosition, comparePositions, LOG_START, type Position } from "../../core/position.ts"
import type { StoreService } from "../../core/store/port.ts"
import type { SubscriberInfo } from "../../core/store/queries.ts"
import { throughOutages } from "../calls.ts"
import { logChanges } from "../log-changes.ts"
import { type Bookmark, namedBookmark, type Place, privateBookmark } from "./bookmarks.ts"
import { checkedOptions, onQueue, type QueueError } from "./find.ts"

/** A named subscriber that crashes gets at most this many events again. */
const PAGE = 100

/** Where a subscription begins, and whether the store keeps its place. */
export interface SubscribeOptions {
  /** `"now"` (default), `"start"` for all that is kept, or just after an event's `position`. */
  readonly from?: "now" | "start" | (Position & {})
  /**
   * Makes the subscription durable: it goes on where it left off, retention waits for it, and each event is
   * delivered at least once. One consumer of a name reads at a time, and the others stand by. Default: none.
   */
  readonly name?: string
  /** Default true. When false, payloads, results, errors' details, progress and log lines are left out. */
  readonly contents?: boolean
}

/** Some events later than `after`, up to `through`, were removed before this subscriber read them. */
export interface Gap {
  readonly type: "gap"
  readonly after: Position
  readonly through: Position
}

export interface SubscriptionVerbs {
  /** A queue's events, in order, without end. It lasts through outages. */
  subscribe(queue: string, options?: SubscribeOptions): Stream.Stream<JobEvent | Gap, QueueError>
  /** The named subscribers, and how far behind each is. */
  subscribers(queue: string): Effect.Effect<ReadonlyArray<SubscriberInfo>, QueueError>
  /** Forgets a named subscriber, so that retention no longer waits for it. */
  unsubscribe(queue: string, name: string): Effect.Effect<void, QueueError>
}

/** An item of the stream, and where the subscriber is once it has handled that. */
interface Entry {
  readonly item: JobEvent | Gap
  readonly place: Place
}

/** Throws `InvalidOption`. In what it gives, `from` is a position, or absent for "now". */
export const checkSubscription = (queue: string, options: SubscribeOptions): SubscribeOptions => {
  checkQueue(queue)
  checkKeys(options, ["from", "name", "contents"], "subscribe")
  const { from = "now" } = options
  return {
    from: from === "now" ? undefined : from === "start" ? LOG_START : checkPosition(from, "from"),
    name: optional(options.name, "name", checkName),
    contents: optional(options.contents, "contents", flag),
  }
}

const open = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
  options: SubscribeOptions,
): Effect.fn.Return<Stream.Stream<JobEvent | Gap, StoreUnavailable>, QueueError, Scope.Scope> {
  const { from, name, contents = true } = yield* checkedOptions(() => checkSubscription(queue, options))
  const bookmark: Bookmark = yield* name === undefined
    ? privateBookmark(store, queue, from)
    : namedBookmark(store, queue, name, from)
  const nextChange = yield* logChanges(store, queue)

  const readPage = Effect.gen(function* () {
    const place = yield* throughOutages(bookmark.place)
    if (place === undefined) return undefined
    const { position: after } = place
    const { events, removedThrough } = yield* throughOutages(
      store.query(queue, { type: "log", after, limit: PAGE, bodies: contents }),
    )
    const missed = comparePositions(removedThrough, after) > 0 && comparePositions(removedThrough, place.told) > 0
    const told = missed ? removedThrough : place.told
    const page = events.map((event): Entry => ({ item: toJobEvent(event), place: { position: event.position, told } }))
    if (missed) page.unshift({ item: { type: "gap", after, through: told }, place: { position: after, told } })
    if (page.length === 0) yield* nextChange
    return page
  })

  // One item at a time, since asking for the next is the only sign that the one before it has been handled.
  const next = Effect.fnUntraced(function* ([handled, ...rest]: ReadonlyArray<Entry>) {
    if (handled !== undefined) bookmark.advance(handled.place, handled.item.type === "gap" ? 0 : 1)
    const page = rest.length > 0 ? rest : yield* readPage
    return [page?.[0] === undefined ? [] : [page[0].item], Option.fromUndefinedOr(page)] as const
  })
  return Stream.paginate<ReadonlyArray<Entry>, JobEvent | Gap, StoreUnavailable>([], next)
})

export const subscriptionVerbs = (store: StoreService): SubscriptionVerbs => ({
  subscribe: (queue, options = {}) => Stream.unwrap(open(store, queue, options)),
  subscribers: (queue) => onQueue(queue, () => store.query(queue, { type: "subscribers" })),
  unsubscribe: (queue, name) =>
    checkedOptions(() => [checkQueue(queue), checkName(name, "name")]).pipe(
      Effect.andThen(store.execute(queue, [{ type: "removeSubscription", name }])),
      Effect.asVoid,
    ),
})
