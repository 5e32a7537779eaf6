import type { Ending, StoredEvent } from "../../../core/events.ts"
import type { JobPath } from "../../../core/ids.ts"
import { LOG_START, type Position } from "../../../core/position.ts"
import type { QueueSettings } from "../../../core/queue-settings.ts"
import type { JobRecord } from "../../../core/record.ts"
import { type EndedState, PRIORITIES, type Priority } from "../../../core/states.ts"
import type { QueueTotals, StoredSchedule } from "../../../core/store/queries.ts"
import { type ReadyEntry, type Scored, VIEWS, type View } from "../../../core/views.ts"
import { SortedSet } from "./sorted-set.ts"
import { Stream } from "./stream.ts"
import { compareText, makeTree, type Tree } from "./tree.ts"

/** All that follows from the log, and that a rebuild writes anew. */
export interface Derived {
  readonly jobs: Tree<string, JobRecord>
  readonly views: Readonly<Record<View, SortedSet>>
  readonly ready: Readonly<Record<Priority, Stream<ReadyEntry>>>
  /** How many jobs hold each mailbox's key or wait for it, so that nobody has to count a long line. */
  readonly lines: Map<string, { holders: number; waiters: number }>
  readonly bytes: Record<EndedState, number>
  /** Up to here, a state's view holds only jobs with a retention of their own. */
  readonly kept: Partial<Record<EndedState, Scored>>
}

export type Mail =
  | { readonly type: "follow"; readonly job: JobPath; readonly by: string }
  | { readonly type: "cancel"; readonly job: JobPath }
  | { readonly type: "enqueue"; readonly job: JobPath; readonly command: string }
  | { readonly type: "ended"; readonly id: string; readonly at: Position; readonly ending: Ending }

export interface Subscriber {
  readonly name: string
  position: Position
  told: Position
  /** The queue's count of events, as of `position`. */
  handled: number
  owner: string
  seenAt: number
  heldUntil: number
}

/** All that the store keeps for one queue. */
export interface Queue {
  readonly log: Stream<StoredEvent>
  derived: Derived
  settings: QueueSettings
  removedThrough: Position
  rebuild?: string
  readonly totals: Record<keyof QueueTotals, number>
  readonly outbox: Stream<Mail & { readonly position: Position; readonly body?: string }>
  readonly followers: SortedSet
  /** The last outbox entry taken from each queue. */
  readonly relayed: Map<string, Position>
  readonly windows: Map<string, SortedSet>
  /** The names of `windows`, by when the last of each closes. */
  readonly windowEnds: SortedSet
  readonly schedules: Map<string, StoredSchedule & { readonly saves: number }>
  readonly ticks: SortedSet
  readonly subscribers: Map<string, Subscriber>
}

export const oneForEach = <Key extends string, Value>(
  keys: ReadonlyArray<Key>,
  make: (key: Key) => Value,
): Record<Key, Value> => Object.fromEntries(keys.map((key) => [key, make(key)])) as Record<Key, Value>

export const emptyDerived = (): Derived => ({
  jobs: makeTree(compareText),
  views: oneForEach(VIEWS, () => new SortedSet()),
  ready: oneForEach(PRIORITIES, () => new Stream<ReadyEntry>()),
  lines: new Map(),
  bytes: { completed: 0, failed: 0, cancelled: 0 },
  kept: {},
})

export const emptyQueue = (): Queue => ({
  log: new Stream(),
  derived: emptyDerived(),
  settings: {},
  removedThrough: LOG_START,
  totals: { events: 0, enqueued: 0, completed: 0, retried: 0, failed: 0, cancelled: 0 },
  outbox: new Stream(),
  followers: new SortedSet(),
  relayed: new Map(),
  windows: new Map(),
  windowEnds: new SortedSet(),
  schedules: new Map(),
  ticks: new SortedSet(),
  subscribers: new Map(),
})
