import { comparePositions, type Position } from "../../../core/position.ts"
import { retentionCaps } from "../../../core/queue-settings.ts"
import type { Subscriber } from "../data/queue.ts"
import type { Moment } from "./call.ts"

export const lagOf = ({ queue }: Moment, { position, handled }: Subscriber): number =>
  comparePositions(queue.log.newestPosition, position) > 0 ? Math.max(1, queue.totals.events - handled) : 0

/** The position of the slowest subscriber that retention still waits for. */
export const slowestSubscriber = (moment: Moment): Position | undefined => {
  const bounds = retentionCaps(moment.queue.settings, "subscribers")
  return [...moment.queue.subscribers.values()]
    .filter((subscriber) => moment.now - subscriber.seenAt <= bounds.age && lagOf(moment, subscriber) <= bounds.count)
    .map(({ position }) => position)
    .sort(comparePositions)[0]
}
