// The views as they stand, for listings and for `verify`.
import { STEP } from "../../../core/limits.ts"
import { take } from "../data/tree.ts"
import { load } from "../lib/call.ts"
import type { Readers } from "../lib/queries.ts"

export const viewQueries: Readers<"view" | "ready" | "ids" | "inspect"> = {
  view: ({ queue }, { view, after, offset = 0, limit, reverse }) =>
    take(queue.derived.views[view].after(after, reverse), offset + limit).slice(offset),

  ready: ({ queue }, { priority, after }) => take(queue.derived.ready[priority].after(after), STEP.jobs),

  ids: ({ queue }, { cursor }) => {
    const ids = take(queue.derived.jobs.keys(cursor), STEP.jobs + 1)
    return { ids: ids.slice(0, STEP.jobs), cursor: ids[STEP.jobs] }
  },

  inspect: (moment, query) => {
    const { log, derived } = moment.queue
    return {
      position: log.newestPosition,
      records: query.ids.map((id) => load(moment, id)),
      events: query.events.map((position) => log.get(position) !== undefined),
      scores: query.entries.map(({ view, member }) => derived.views[view].scoreOf(member)),
      ready: query.ready.map(({ priority, position, id }) => derived.ready[priority].get(position)?.id === id),
    }
  },
}
