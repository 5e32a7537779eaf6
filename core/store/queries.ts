import type { Ending, StoredEvent } from "../events.ts"
import type { JobPath } from "../ids.ts"
import type { Position } from "../position.ts"
import type { QueueSettings } from "../queue-settings.ts"
import type { JobRecord } from "../record.ts"
import type { EndedState, JobState, Priority } from "../states.ts"
import type { ReadyEntry, Scored, View, ViewEntry } from "../views.ts"
import type { ScheduleDefinition } from "./commands.ts"

/** A job's record, with the events that hold its payload, ending, latest error and latest progress. */
export interface StoredJob {
  readonly record: JobRecord
  readonly events: ReadonlyArray<StoredEvent>
}

/** How many times each thing has happened in a queue, ever. Retention does not lower these. */
export interface QueueTotals {
  readonly events: number
  readonly enqueued: number
  readonly completed: number
  readonly retried: number
  readonly failed: number
  readonly cancelled: number
}

/** A queue at one moment, from its counters. Times are milliseconds since 1970, by the store's clock. */
export interface Overview {
  readonly now: number
  readonly counts: Readonly<Record<JobState, number>>
  /** What the ended jobs hold, as retention counts it. */
  readonly bytes: Readonly<Record<EndedState, number>>
  readonly totals: QueueTotals
  readonly settings: QueueSettings
  /** When the job that has been pending longest became so. */
  readonly oldestPendingAt?: number
  /** The log's newest event. */
  readonly position: Position
  readonly rebuilding: boolean
}

export interface LogPage {
  readonly events: ReadonlyArray<StoredEvent>
  /** The newest event that has ever been removed from the log. */
  readonly removedThrough: Position
}

/** A message for a job in any queue, written together with the event that caused it. */
export type OutboxMessage = { readonly position: Position; readonly body?: string } & (
  | { readonly type: "follow"; readonly job: JobPath; readonly by: string }
  | { readonly type: "cancel"; readonly job: JobPath }
  | { readonly type: "enqueue"; readonly job: JobPath; readonly command: string }
  /** `followers` is the next page of those to tell. Each ends in a tab and the follower's path. */
  | { readonly type: "ended"; readonly id: string; readonly ending: Ending; readonly followers: ReadonlyArray<string> }
)

export interface StoredSchedule {
  readonly name: string
  readonly definition: ScheduleDefinition
  /** Changes with every save and every firing. */
  readonly revision: string
  readonly nextAt: number
  readonly lastAt?: number
  readonly skipped: number
}

/** A named subscriber to a queue's events. */
export interface SubscriberInfo {
  readonly name: string
  /** The last event that it has handled. */
  readonly position: Position
  /** Events that it has yet to handle. After a gap, or a start in mid-log, an upper bound until it catches up. */
  readonly lag: number
  readonly seenAt: number
  /** Whether a consumer holds it now. */
  readonly connected: boolean
}

interface Is<Fields, Answer> {
  readonly fields: Fields
  readonly answer: Answer
}

/** Each query, with its fields and its answer. Every one is a consistent snapshot, and does bounded work. */
export interface Queries {
  overview: Is<object, Overview>
  /** In the order asked. It may stop early, after at least one. Without `bodies`, errors alone keep theirs. */
  jobs: Is<{ readonly ids: ReadonlyArray<string>; readonly bodies: boolean }, ReadonlyArray<StoredJob | undefined>>
  records: Is<{ readonly ids: ReadonlyArray<string> }, ReadonlyArray<JobRecord | undefined>>
  /** A job's events, newest first, from `from` (default: its last) back to just after `after`. It may stop early. */
  history: Is<{ readonly id: string; readonly from?: Position; readonly after?: Position }, ReadonlyArray<StoredEvent>>
  /** The events that follow `after`, oldest first. It may stop early; an empty page is the end. */
  log: Is<{ readonly after: Position; readonly limit: number; readonly bodies: boolean }, LogPage>
  view: Is<
    {
      readonly view: View
      readonly after?: Scored
      readonly offset?: number
      readonly limit: number
      readonly reverse?: boolean
    },
    ReadonlyArray<Scored>
  >
  ready: Is<{ readonly priority: Priority; readonly after: Position }, ReadonlyArray<ReadyEntry>>
  /** Every id that has a record, in any order. Repeat with the answer's cursor until there is none. */
  ids: Is<{ readonly cursor?: string }, { readonly ids: ReadonlyArray<string>; readonly cursor?: string }>
  /** What `verify` compares, all from one moment. `"unreadable"` stands for a record that cannot be parsed. */
  inspect: Is<
    {
      readonly ids: ReadonlyArray<string>
      readonly events: ReadonlyArray<Position>
      readonly entries: ReadonlyArray<ViewEntry>
      readonly ready: ReadonlyArray<ReadyEntry>
    },
    {
      readonly position: Position
      readonly records: ReadonlyArray<JobRecord | "unreadable" | undefined>
      readonly events: ReadonlyArray<boolean>
      readonly scores: ReadonlyArray<number | undefined>
      readonly ready: ReadonlyArray<boolean>
    }
  >
  /** The oldest messages. It stops after an ending that has more followers than one page. */
  outbox: Is<object, ReadonlyArray<OutboxMessage>>
  /** In the order of their next tick. It may stop early; an empty page is the end. With `name`, that one alone. */
  schedules: Is<
    { readonly offset: number; readonly dueOnly: boolean; readonly name?: string },
    { readonly now: number; readonly schedules: ReadonlyArray<StoredSchedule> }
  >
  subscribers: Is<object, ReadonlyArray<SubscriberInfo>>
}

export type QueryType = keyof Queries

export type Query<Type extends QueryType = QueryType> = {
  [T in Type]: { readonly type: T } & Queries[T]["fields"]
}[Type]

export type Answer<Type extends QueryType> = Queries[Type]["answer"]
