// A named subscription has one holder at a time, which is what keeps its events in order.
import { comparePositions, LOG_START } from "../../../core/position.ts"
import type { Command } from "../../../core/store/commands.ts"
import type { Subscriber } from "../data/queue.ts"
import type { Call } from "../lib/call.ts"
import { DONE, type Handlers, NOT_FOUND } from "../lib/commands.ts"
import { lagOf } from "../lib/subscribers.ts"

const newSubscriber = ({ queue, now }: Call, { name, owner, from }: Command<"holdSubscription">): Subscriber => ({
  name,
  position: from ?? queue.log.newestPosition,
  // What was removed before a subscriber began is a gap only if it asked for a position of its own.
  told: from === undefined || from === LOG_START ? queue.removedThrough : from,
  handled: queue.totals.events - (from === undefined ? 0 : queue.log.size),
  owner,
  seenAt: now,
  heldUntil: 0,
})

export const subscribeCommands: Handlers<"holdSubscription" | "removeSubscription"> = {
  holdSubscription: (call, command) => {
    const { queue, now } = call
    const { name, owner, lease, through, count = 0, told } = command
    if (through !== undefined && !queue.subscribers.has(name)) return NOT_FOUND
    const subscriber = queue.subscribers.get(name) ?? newSubscriber(call, command)
    if (subscriber.owner !== owner && subscriber.heldUntil > now) return { busyFor: subscriber.heldUntil - now }

    if (through !== undefined && comparePositions(through, subscriber.position) > 0) {
      subscriber.position = through
      subscriber.handled += count
    }
    if (told !== undefined && comparePositions(told, subscriber.told) > 0) subscriber.told = told
    if (lagOf(call, subscriber) === 0) subscriber.handled = queue.totals.events
    queue.subscribers.set(name, { ...subscriber, owner, seenAt: now, heldUntil: now + lease })
    return { position: subscriber.position, told: subscriber.told }
  },

  removeSubscription: ({ queue }, { name }) => (queue.subscribers.delete(name) ? DONE : NOT_FOUND),
}
