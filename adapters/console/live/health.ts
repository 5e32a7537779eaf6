import { quote } from "../../../core/errors.ts"
import type { Overview } from "../../../core/store/queries.ts"
import type { Activity, Health } from "../protocol.ts"

const LONG_WAIT = 5 * 60_000
const FAILING_SHARE = { degraded: 0.1, unhealthy: 0.5 }
/** With fewer attempts than this, a share says little. */
const FEWEST_ATTEMPTS = 10

export interface Signs extends Overview {
  readonly workers: number
  /** The names of jobs that workers put back for want of a handler. */
  readonly unhandled: ReadonlyArray<string>
}

type Finding = readonly [Health["verdict"], string]

const WORST_FIRST = ["unhealthy", "degraded", "paused"] as const

const findings = function* (queue: Signs, recent: ReadonlyArray<Activity>): Generator<Finding> {
  const { counts, settings, now, oldestPendingAt = now } = queue
  if (queue.rebuilding) yield ["degraded", "Its views are being rebuilt"]
  if (settings.paused) yield ["paused", "No job starts until it is resumed"]
  else if (queue.workers === 0 && counts.pending + counts.active + counts.retrying > 0) {
    yield ["unhealthy", "It has jobs to run, and no worker"]
  } else if (now - oldestPendingAt > LONG_WAIT) {
    yield ["degraded", `A job has been pending for ${Math.floor((now - oldestPendingAt) / 60_000)} minutes`]
  }
  if (queue.unhandled.length > 0) yield ["degraded", `No handler for ${queue.unhandled.map(quote).join(", ")}`]

  const failures = recent.reduce((sum, { retried, failed }) => sum + retried + failed, 0)
  const attempts = recent.reduce((sum, { completed }) => sum + completed, failures)
  const share = failures / attempts
  if (attempts >= FEWEST_ATTEMPTS && share >= FAILING_SHARE.degraded) {
    const verdict = share >= FAILING_SHARE.unhealthy ? "unhealthy" : "degraded"
    yield [verdict, `${Math.round(share * 100)}% of recent attempts failed`]
  }
}

export const healthOf = (queue: Signs, recent: ReadonlyArray<Activity>): Health => {
  const found = [...findings(queue, recent)]
  return {
    verdict: WORST_FIRST.find((verdict) => found.some(([level]) => level === verdict)) ?? "healthy",
    notes: found.map(([, note]) => note),
  }
}
