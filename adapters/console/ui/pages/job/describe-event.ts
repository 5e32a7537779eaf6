import type { JobEvent } from "../../../../../core/history.ts"
import { duration } from "../../lib/format.ts"

/** What an event's type leaves unsaid, in a few words. */
export const describeEvent = (event: JobEvent): string => {
  const after = (time: number | undefined, words: string): string =>
    time === undefined ? "" : `${words} ${duration(Math.max(0, time - event.at))}`
  switch (event.type) {
    case "enqueued":
    case "replaced":
    case "debounced":
    case "deferred":
      return after(event.runAt, "due in")
    case "started":
      return `attempt ${event.attempt} on ${event.worker}`
    case "progressed":
      return JSON.stringify(event.progress) ?? ""
    case "logged":
      return event.line ?? ""
    case "stepCompleted":
      return event.step
    case "timerSet":
      return `${event.step}, ${after(event.until, "for")}`
    case "childStarted":
      return event.step
    case "childEnded":
    case "dependencyEnded":
      return `${event.name ?? event.job} ${event.state}`
    case "signalled":
      return event.signal
    case "suspended":
      return event.signals?.length ? `until ${event.signals.join(" or ")}` : after(event.runAt, "for")
    case "snoozed":
      return event.unhandled ? "the worker has no handler for it" : after(event.runAt, "for")
    case "released":
      return "its worker shut down"
    case "crashed":
      return "its worker died or lost its lease"
    case "failed":
      return event.error?.message ?? event.reason
    case "cancelled":
      return event.reason
    default:
      return ""
  }
}
