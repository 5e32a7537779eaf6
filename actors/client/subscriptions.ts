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

/** A named subscriber that stops gets at most this many events again. */
const PAGE = 100

export interface SubscribeOptions {
  /** `"now"` (default), `"start"` for all that is kept, or just after an event's `position`. */
  readonly from?: "now" | "start" | (Position & {})
  /**
   * Makes the subscription durable: it goes on where it left off, retention waits for it, and each event is
   * delivered at least once. One consumer of a name reads at a time, and the others stand by. Default: none.
   */
  readonly name?: string
  /** Default true. When false, payloads, results, errors' details and notes are left out. */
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

const checkOptions = (queue: string, options: SubscribeOptions): SubscribeOptions => {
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
  const { from, name, contents = true } = yield* checkedOptions(() => checkOptions(queue, options))
  const bookmark: Bookmark = yield* name === undefined
    ? privateBookmark(store, queue, from)
    : namedBookmark(store, queue, name, from)
  const nextChange = yield* logChanges(store, queue)

  // A page is asked for only when the one before it has been handled, so that is the moment to move the bookmark.
  const nextPage = Effect.fnUntraced(function* (handled: Place | undefined) {
    const place = yield* throughOutages(bookmark(handled))
    if (place === undefined) return [[], Option.none()] as const
    const { position: after, told } = place
    const { events, removedThrough } = yield* throughOutages(
      store.query(queue, { type: "log", after, limit: PAGE, bodies: contents }),
    )
    const missed = comparePositions(removedThrough, after) > 0 && comparePositions(removedThrough, told) > 0
    const gaps: ReadonlyArray<Gap> = missed ? [{ type: "gap", after, through: removedThrough }] : []
    if (events.length === 0 && !missed) yield* nextChange
    const position = events.at(-1)?.position ?? after
    const reached: Place = { position, told: missed ? removedThrough : told, count: events.length }
    return [[...gaps, ...events.map(toJobEvent)], Option.some(reached)] as const
  })
  return Stream.paginate<Place | undefined, JobEvent | Gap, StoreUnavailable>(undefined, nextPage)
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
