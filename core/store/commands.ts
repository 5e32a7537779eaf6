import type { CancelReason, Ending, FailureReason, JobSpec } from "../events.ts"
import type { JobPath } from "../ids.ts"
import type { Position } from "../position.ts"
import type { QueueChanges, QueueSettings } from "../queue-settings.ts"
import type { JobRecord } from "../record.ts"
import type { JobState } from "../states.ts"

export const DUPLICATE_POLICIES = ["return", "fail", "replace", "rerunEnded", "rerunFailed"] as const

/**
 * - `return`: give the existing job.
 * - `fail`: fail with `DuplicateJob`.
 * - `replace`: give it the new payload, options and time if it has not started; otherwise as `return`.
 * - `rerunEnded`, `rerunFailed`: if it has ended, or has failed, remove it with its history and enqueue anew.
 */
export type DuplicatePolicy = (typeof DUPLICATE_POLICIES)[number]

/** What an enqueue did. Unless it is `enqueued`, the job that you get is one that was already there. */
export type EnqueueOutcome = "enqueued" | "duplicate" | "replaced" | "throttled"

/** A command that the store turned down. It wrote nothing, and the rest of its batch went on. */
export type Refusal =
  | { readonly refused: "notFound" | "leaseLost" | "superseded" | "tooManyEvents" | "tooManyChildren" | "unsupported" }
  | { readonly refused: "wrongState"; readonly state: JobState }
  | { readonly refused: "duplicate"; readonly id: string }
  | { readonly refused: "queueFull"; readonly max: number }
  /** The stored data is damaged, and the command may have been cut short. `rebuild` mends that. */
  | { readonly refused: "damaged"; readonly message: string }

export const isRefusal = (reply: object): reply is Refusal => "refused" in reply

/** Every write by a worker names its attempt's lease, and is refused once that has passed to another. */
interface Leased {
  readonly id: string
  readonly token: string
}

interface Enqueue {
  readonly id: string
  readonly spec: JobSpec
  readonly body: string
  readonly onDuplicate?: DuplicatePolicy
  /** For a debounced job, its window. */
  readonly delay?: number
  readonly runAt?: number
  readonly expiresIn?: number
  readonly uniqueTtl?: number
  readonly maxWait?: number
  readonly throttle?: { readonly key: string; readonly window: number }
  /** The outbox entry that it came from. An entry at or before the last one taken from that queue is a repeat. */
  readonly relayed?: { readonly queue: string; readonly position: Position }
}

/** A job that began its life in another system. It is taken once, by `relayed`, and never turned away. */
interface Adopt extends Pick<Enqueue, "id" | "spec" | "body" | "runAt"> {
  readonly relayed: NonNullable<Enqueue["relayed"]>
  /** The first event of the job that has the id, if that one is to make way. It does unless it is under way. */
  readonly replaces?: Position
  /** The id to take when a job that does not make way has the first. */
  readonly spareId: string
  /** Its latest attempt, which failed with `error`. With `runAt` and attempts left it is retried; else dead-lettered. */
  readonly failure?: {
    readonly worker: string
    readonly attempt: number
    readonly reason: FailureReason
    readonly error: string
  }
}

export interface ClaimedJob {
  readonly record: JobRecord
  readonly spec: JobSpec
  readonly body: string
}

export interface Claim {
  readonly jobs: ReadonlyArray<ClaimedJob>
  /** More may be runnable now. */
  readonly more?: true
  /** Why pending jobs were left. */
  readonly held?: "paused" | "limited"
  /** Milliseconds until a timer, a lease or a rate window could give more work. */
  readonly dueIn?: number
  /** Jobs that a view lists but that have no record or payload. They were passed over. */
  readonly missing?: ReadonlyArray<string>
}

/** What a schedule's owner sets. It is opaque to the store, and compared as text. */
export type ScheduleDefinition = string

interface Is<Fields, Answer = object> {
  readonly fields: Fields
  readonly reply: Answer
}

/** Each command, with its fields and its reply. Times are milliseconds, by the store's clock. */
export interface Commands {
  enqueue: Is<Enqueue, { readonly outcome: EnqueueOutcome; readonly id?: string }>
  /** A repeat is answered with no id. */
  adopt: Is<Adopt, { readonly id?: string }>
  cancel: Is<{ readonly id: string; readonly reason: CancelReason }>
  requeue: Is<{ readonly id: string }>
  /** With `state`, only if the job is still in it. */
  remove: Is<{ readonly id: string; readonly state?: JobState }>
  signal: Is<{ readonly id: string; readonly signal: string; readonly body: string }>

  /** Fires due timers, recovers jobs whose lease has run out, then starts up to `limit` jobs under one token. */
  claim: Is<
    {
      readonly worker: string
      readonly token: string
      readonly limit: number
      readonly lease: number
      readonly maxCrashes: number
      /** Whether the worker can take one job that is suspected of crashing its process. */
      readonly takesSuspect: boolean
    },
    Claim
  >
  renew: Is<Leased & { readonly lease: number }>
  complete: Is<Leased & { readonly body: string }>
  fail: Is<Leased & { readonly reason: FailureReason; readonly retryIn?: number; readonly body: string }>
  snooze: Is<Leased & { readonly delay: number; readonly unhandled?: true }>
  release: Is<Leased>
  /** `inbox` is how many signals and endings the run has seen. If more have come, the job resumes at once. */
  suspend: Is<Leased & { readonly inbox: number; readonly signals?: ReadonlyArray<string>; readonly runAt?: number }>
  note: Is<Leased & { readonly kind: "progressed" | "logged"; readonly body: string }>
  completeStep: Is<Leased & { readonly step: string; readonly body: string }>
  setTimer: Is<Leased & { readonly step: string; readonly duration: number }, { readonly until: number }>
  /** With `enqueue` (that command as JSON, less its body), the child is awaited, and is sent through the outbox. */
  startChild: Is<
    Leased & { readonly step: string; readonly job: JobPath; readonly enqueue?: string; readonly body?: string }
  >

  /** Asks that `by` be told when the job ends. If it has ended or is gone, the reply says so instead. */
  follow: Is<{ readonly id: string; readonly by: JobPath }, { readonly ending?: Ending; readonly body?: string }>
  /** Tells a job that a dependency or child has ended. A repeat does nothing. */
  notify: Is<{ readonly id: string; readonly job: JobPath; readonly ending: Ending; readonly body?: string }>
  /** Takes a message out of the outbox; an ending only once `followers` has covered all that follow it. */
  acknowledge: Is<{ readonly position: Position; readonly followers?: ReadonlyArray<string> }>
  /** Asks again to follow each job that this one waits for. */
  refollow: Is<{ readonly id: string }>

  /** One bounded round of upkeep: timers, leases, retention and expired windows. */
  sweep: Is<
    { readonly maxCrashes: number },
    {
      /** Milliseconds until there is more upkeep to do. */
      readonly dueIn?: number
      /** Milliseconds until a schedule's next tick. */
      readonly tickIn?: number
      readonly missing?: ReadonlyArray<string>
    }
  >
  /** Has idle workers look at the queue. */
  wake: Is<object>
  configure: Is<{ readonly changes: QueueChanges<number> }, { readonly settings: QueueSettings }>
  /** Lets jobs use a raised `keyConcurrency` or `keyRate`. Repeat with the reply's cursor until there is none. */
  admit: Is<{ readonly cursor?: string }, { readonly cursor?: string }>

  /** An unchanged definition keeps its next tick. */
  saveSchedule: Is<{ readonly name: string; readonly body: ScheduleDefinition; readonly nextAt: number }>
  removeSchedule: Is<{ readonly name: string }>
  /** Enqueues the jobs of due ticks and moves the schedule on, unless another worker already has. */
  fireSchedule: Is<{
    readonly name: string
    readonly revision: string
    readonly jobs: ReadonlyArray<Omit<Enqueue, "body">>
    readonly body: string
    readonly skipped: number
    readonly lastAt: number
    readonly nextAt: number
  }>

  /**
   * Takes or renews a named subscription for `owner`, creating it at `from`. `through` records what the owner has
   * handled, `count` events in all. A lease of 0 gives it up.
   */
  holdSubscription: Is<
    {
      readonly name: string
      readonly owner: string
      readonly lease: number
      readonly from?: Position
      readonly through?: Position
      readonly count?: number
      /** The gap that the owner has been told of. */
      readonly told?: Position
    },
    { readonly position: Position; readonly told: Position } | { readonly busyFor: number }
  >
  removeSubscription: Is<{ readonly name: string }>

  /** Closes the queue to every other command, and empties its views. A later rebuild takes over from this one. */
  beginRebuild: Is<{ readonly rebuild: string }>
  /** Writes one job's views, unless it was removed meanwhile. Pending jobs must come in the order of `since`. */
  restore: Is<{
    readonly rebuild: string
    readonly record: JobRecord
    readonly lease: number
  }>
  endRebuild: Is<{ readonly rebuild: string }>
}

export type CommandType = keyof Commands

export type Command<Type extends CommandType = CommandType> = {
  [T in Type]: { readonly type: T } & Commands[T]["fields"]
}[Type]

export type Reply<Type extends CommandType = CommandType> = Commands[Type]["reply"]
