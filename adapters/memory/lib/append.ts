import { compact } from "../../../core/checks.ts"
import type { Fact, StoredEvent } from "../../../core/events.ts"
import { evolve } from "../../../core/fold.ts"
import type { JobRecord } from "../../../core/record.ts"
import { type Call, load } from "./call.ts"
import { save } from "./views.ts"

/** The one way that a job changes. Returns its new record. The fold throws before any write if the event is illegal. */
export const append = (call: Call, id: string, fact: Fact, body = ""): JobRecord => {
  const { log, totals } = call.queue
  const before = load(call, id)
  const event: StoredEvent = compact({
    ...fact,
    position: log.nextPosition(call.now),
    jobId: id,
    prev: before?.last,
    body: body || undefined,
    size: Buffer.byteLength(body),
  })
  const after = evolve(before, event)
  log.add(event)
  totals.events++
  save(call, before, after)
  return after
}
