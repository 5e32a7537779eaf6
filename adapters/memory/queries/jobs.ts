// Jobs by id, and the log in order.
import type { StoredEvent } from "../../../core/events.ts"
import { STEP } from "../../../core/limits.ts"
import { comparePositions, LOG_START, type Position } from "../../../core/position.ts"
import type { JobRecord } from "../../../core/record.ts"
import { load, type Moment } from "../lib/call.ts"
import { bodySize, pageOf, type Readers, withBodyIf } from "../lib/queries.ts"

const tellingEvents = ({ queue }: Moment, job: JobRecord, bodies: boolean): ReadonlyArray<StoredEvent> => {
  const ending = job.state === "cancelled" || (job.state === "completed" && bodies) ? job.since : undefined
  return [job.specAt ?? job.first, job.progressAt, job.errorAt, ending].flatMap((position) => {
    const event = queue.log.get(position)
    return event === undefined ? [] : withBodyIf(bodies || position === job.errorAt, event)
  })
}

function* chain({ queue }: Moment, from: Position | undefined, after: Position): Iterable<StoredEvent> {
  let event = queue.log.get(from)
  while (event !== undefined && comparePositions(event.position, after) > 0) {
    yield event
    event = queue.log.get(event.prev)
  }
}

export const jobQueries: Readers<"records" | "jobs" | "history" | "log"> = {
  records: (moment, { ids }) => ids.map((id) => load(moment, id)),

  jobs: (moment, { ids, bodies }) => {
    const jobs = ids.map((id) => {
      const record = load(moment, id)
      return record && { record, events: tellingEvents(moment, record, bodies) }
    })
    return pageOf(jobs, ids.length, (job) => job?.events.reduce((sum, { size }) => sum + size, 0) ?? 0)
  },

  history: (moment, { id, from = load(moment, id)?.last, after = LOG_START }) =>
    pageOf(chain(moment, from, after), STEP.jobs, bodySize),

  log: ({ queue }, { after, limit, bodies }) => {
    const page = pageOf(queue.log.after(after), Math.min(limit, 4 * STEP.jobs), bodySize)
    return { events: page.map((event) => withBodyIf(bodies, event)), removedThrough: queue.removedThrough }
  },
}
