// What an event says, in a few words.
import { shorten } from "../../core/errors.ts"
import type { EventType } from "../../core/events.ts"
import type { JobEvent } from "../../core/history.ts"
import { errorText, span } from "../terminal/format.ts"

export const EVENT_COLORS = {
  enqueued: "blue",
  replaced: "blue",
  debounced: "blue",
  requeued: "blue",
  started: "cyan",
  completed: "green",
  promoted: "gray",
  blocked: "gray",
  deferred: "gray",
  progressed: "gray",
  logged: "gray",
  cancelled: "gray",
  stepCompleted: "magenta",
  timerSet: "magenta",
  childStarted: "magenta",
  childEnded: "magenta",
  dependencyEnded: "magenta",
  signalled: "magenta",
  suspended: "magenta",
  snoozed: "yellow",
  released: "yellow",
  crashed: "red",
  failed: "red",
} as const satisfies Record<EventType, string>

const LONGEST_VALUE = 200

const brief = (value: unknown): string | undefined => {
  const text: string | undefined = JSON.stringify(value)
  return text && shorten(text, LONGEST_VALUE)
}

const partsOf = (event: JobEvent): ReadonlyArray<string | false | undefined> => {
  const after = (time: number | undefined, lead: string): string | false =>
    time !== undefined && `${lead} in ${span(time - event.at)}`
  const error = event.error && errorText(event.error)
  switch (event.type) {
    case "enqueued":
    case "replaced":
    case "debounced":
      return [`${event.name} ${brief(event.payload) ?? ""}`.trim(), after(event.runAt, "due")]
    case "deferred":
      return [event.reason, after(event.runAt, "due")]
    case "started":
      return [`attempt ${event.attempt} on ${event.worker}`]
    case "stepCompleted":
      return [event.step, brief(event.result)]
    case "timerSet":
      return [event.step, after(event.until, "ends")]
    case "childStarted":
      return [event.step, event.job]
    case "childEnded":
    case "dependencyEnded":
      return [`${event.job} ${event.state}`, error ?? brief(event.result)]
    case "signalled":
      return [event.signal, brief(event.payload)]
    case "suspended":
      return [event.signals && `awaits ${event.signals.join(" or ")}`, after(event.runAt, "wakes")]
    case "snoozed":
      return [event.unhandled && "the worker had no handler", after(event.runAt, "due")]
    case "released":
      return ["handed back by its worker"]
    case "crashed":
      return ["its worker died or lost its lease"]
    case "failed":
      return [error, after(event.runAt, "retry")]
    case "cancelled":
      return [event.reason, event.dependency]
    default:
      return [event.line ?? brief(event.progress) ?? brief(event.result)]
  }
}

/** Not yet escaped. */
export const eventText = (event: JobEvent): string => partsOf(event).filter(Boolean).join(" · ")
