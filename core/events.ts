import type { JobPath } from "./ids.ts"
import type { Position } from "./position.ts"
import type { EndedState, Priority } from "./states.ts"

/** Why an attempt or a job failed. Only `error` and `timeout` are ever retried. */
export type FailureReason =
  "error" | "timeout" | "crashes" | "dependency" | "noHandler" | "invalidPayload" | "invalidResult" | "limit"

/** Why a job was cancelled. */
export type CancelReason = "requested" | "expired" | "dependency" | "parent" | "removed"

/** What becomes of a job when one that it depends on fails, is cancelled or is removed. */
export type DependencyPolicy = "fail" | "cancel" | "continue"

/** An error as the log keeps it. */
export interface RecordedError {
  readonly name: string
  readonly message: string
  readonly stack?: string
  /** The error in its encoded form, when it fits the job's `error` schema. */
  readonly data?: unknown
}

/** What is fixed about a job when it is enqueued. Times are milliseconds. */
export interface JobSpec {
  readonly name: string
  readonly maxAttempts: number
  readonly priority?: Priority
  readonly timeout?: number
  readonly backoff?: { readonly base: number; readonly max: number; readonly jitter?: boolean }
  readonly retention?: number
  readonly deadLetterQueue?: string
  readonly metadata?: Readonly<Record<string, unknown>>
  readonly key?: string
  readonly unique?: string
  readonly debounce?: string
  readonly dependsOn?: ReadonlyArray<JobPath>
  readonly onDependencyFailure?: DependencyPolicy
  /** The job that awaits this one through `ctx.call`. */
  readonly parent?: JobPath
  /** The job that this one was started by (`ctx.enqueue`) or copied from (`rerun`). */
  readonly origin?: JobPath
  /** The schedule that fired it. */
  readonly schedule?: string
  /** W3C trace headers of the span that enqueued it. */
  readonly trace?: Readonly<Record<string, string>>
  /** Payload fields to show on its spans and logs. */
  readonly correlation?: Readonly<Record<string, string>>
}

/** What the store decided for a new job. */
export interface Placement {
  readonly runAt?: number
  readonly expiresAt?: number
  /** Its key is taken, so it waits its turn. */
  readonly blocked?: true
}

/** How a job ended, as the jobs that wait for it are told. */
export interface Ending {
  readonly state: EndedState | "removed"
  readonly name?: string
  readonly reason?: FailureReason | CancelReason
}

/** Each kind of event, with its facts. The comment on each says what its body holds. */
export interface EventData {
  /** The payload. */
  enqueued: JobSpec & Placement
  /** The new payload. The job starts afresh under the same id. */
  replaced: JobSpec & Placement
  /** The new payload. `runAt` is absent once the job has fallen due, when it keeps its place. */
  debounced: JobSpec & { readonly runAt?: number }
  promoted: object
  blocked: object
  deferred: { readonly runAt: number; readonly reason: "delay" | "keyRate" | "isolation" }
  started: { readonly worker: string; readonly token: string; readonly attempt: number }
  /** The progress value. */
  progressed: object
  /** The line. */
  logged: object
  /** The step's result. */
  stepCompleted: { readonly step: string }
  timerSet: { readonly step: string; readonly until: number }
  childStarted: { readonly step: string; readonly job: JobPath; readonly awaited: boolean }
  /** The child's result or error. */
  childEnded: Ending & { readonly job: JobPath }
  /** The dependency's result or error. */
  dependencyEnded: Ending & { readonly job: JobPath }
  /** The signal's payload. */
  signalled: { readonly signal: string }
  suspended: { readonly signals?: ReadonlyArray<string>; readonly runAt?: number }
  snoozed: { readonly runAt: number; readonly unhandled?: true }
  released: object
  crashed: object
  /** The result. */
  completed: object
  /** The error, unless the store itself failed the job. `runAt` is set when another attempt is wanted. */
  failed: {
    readonly reason: FailureReason
    readonly runAt?: number
    readonly dependency?: JobPath
    readonly keepsKey?: true
  }
  cancelled: { readonly reason: CancelReason; readonly dependency?: JobPath }
  requeued: { readonly blocked?: true; readonly dependsOn?: ReadonlyArray<JobPath> }
}

export type EventType = keyof EventData

/** Something that happened to a job, before it has a place in the log. */
export type Fact<Type extends EventType = EventType> = { [T in Type]: { readonly type: T } & EventData[T] }[Type]

/** An entry of the log. */
export type StoredEvent<Type extends EventType = EventType> = Fact<Type> & {
  readonly position: Position
  readonly jobId: string
  /** The same job's previous entry. A job's first entry has none. */
  readonly prev?: Position
  /** JSON text that only clients and workers read. It is absent when empty, or when a query left bodies out. */
  readonly body?: string
  /** The body's length in bytes. */
  readonly size: number
}

export type SpecEvent = StoredEvent<"enqueued" | "replaced" | "debounced">

export const carriesSpec = (event: StoredEvent): event is SpecEvent =>
  event.type === "enqueued" || event.type === "replaced" || event.type === "debounced"
