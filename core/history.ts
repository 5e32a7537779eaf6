import type { EventType, Fact, RecordedError, StoredEvent } from "./events.ts"
import { evolve } from "./fold.ts"
import { fromJson } from "./json.ts"
import { type Position, timeOf } from "./position.ts"
import type { JobRecord } from "./record.ts"
import { errorOf } from "./recorded-error.ts"
import type { JobState } from "./states.ts"

/** What events carry for users, as stored JSON. Each event has one of these at most. */
interface Contents {
  /** Of `enqueued`, `replaced`, `debounced` and `signalled`. */
  readonly payload?: unknown
  /** Of `completed`, `stepCompleted`, and a child or dependency that completed. */
  readonly result?: unknown
  /** Of `failed`, and a child or dependency that failed. */
  readonly error?: RecordedError
  readonly progress?: unknown
  /** Of `logged`. */
  readonly line?: string
}

/** Something that happened to a job. `at` is milliseconds since 1970, by the store's clock. */
export type JobEvent<Type extends EventType = EventType> = Fact<Type> &
  Contents & { readonly jobId: string; readonly position: Position; readonly at: number }

/** An event, with where it left the job. */
export interface ReplayStep {
  readonly event: JobEvent
  readonly state: JobState
  readonly attempt: number
}

/** A damaged body is shown as its text, so that the job can still be looked at. */
export const readBody = (body: string | undefined): unknown => {
  try {
    return fromJson(body)
  } catch {
    return body
  }
}

const contentsOf = (event: StoredEvent): Contents => {
  if (event.type === "failed" || ("state" in event && event.state === "failed")) return { error: errorOf(event) }
  if (event.body === undefined) return {}
  const value = readBody(event.body)
  switch (event.type) {
    case "progressed":
      return { progress: value }
    case "logged":
      return { line: String(value) }
    case "completed":
    case "stepCompleted":
    case "childEnded":
    case "dependencyEnded":
      return { result: value }
    default:
      return { payload: value }
  }
}

export const toJobEvent = (event: StoredEvent): JobEvent => {
  const { prev: _prev, body: _body, size: _size, ...facts } = event
  return { ...facts, at: timeOf(event.position), ...contentsOf(event) }
}

/** Folds one job's events, oldest first, through the machine. */
export const replayEvents = (events: ReadonlyArray<StoredEvent>): ReadonlyArray<ReplayStep> => {
  let job: JobRecord | undefined
  return events.map((event) => {
    job = evolve(job, event)
    return { event: toJobEvent(event), state: job.state, attempt: job.attempt }
  })
}
