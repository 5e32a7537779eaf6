// A queue at a glance.
import { JOB_STATES } from "../../../core/states.ts"
import { oneForEach } from "../data/queue.ts"
import { count } from "../lib/call.ts"
import type { Readers } from "../lib/queries.ts"
import { lagOf } from "../lib/subscribers.ts"

const SCHEDULES_AT_ONCE = 100

export const overviewQueries: Readers<"overview" | "subscribers" | "schedules"> = {
  overview: (moment) => {
    const { derived, totals, settings, log, rebuild } = moment.queue
    return {
      now: moment.now,
      counts: oneForEach(JOB_STATES, (state) => count(moment, state)),
      bytes: derived.bytes,
      totals,
      settings,
      oldestPendingAt: derived.views.pending.first?.score,
      position: log.newestPosition,
      rebuilding: rebuild !== undefined,
    }
  },

  subscribers: (moment) =>
    Array.from(moment.queue.subscribers.values(), (subscriber) => {
      const { name, position, seenAt, heldUntil } = subscriber
      return { name, position, lag: lagOf(moment, subscriber), seenAt, connected: heldUntil > moment.now }
    }),

  schedules: ({ queue, now }, { offset, dueOnly, name: only }) => {
    const names =
      only !== undefined
        ? [only]
        : queue.ticks.upTo(dueOnly ? now : Number.POSITIVE_INFINITY, offset + SCHEDULES_AT_ONCE).slice(offset)
    const schedules = names.flatMap((name) => queue.schedules.get(name) ?? [])
    return { now, schedules: schedules.map(({ saves, ...schedule }) => schedule) }
  },
}
