import type { DependencyPolicy } from "./events.ts"
import type { JobPath } from "./ids.ts"
import type { Position } from "./position.ts"
import type { JobState, Priority } from "./states.ts"

/** What a store must know of a job to decide its next step. It is the fold of the job's events, and nothing more. */
export interface JobRecord {
  readonly id: string
  readonly name: string
  readonly state: JobState
  readonly priority: Priority
  /** The number of the running or latest attempt; 0 before the first, and after a requeue. */
  readonly attempt: number
  readonly maxAttempts: number
  readonly first: Position
  readonly last: Position
  /** The event that put the job in its present state. */
  readonly since: Position
  /** How many events count towards the limit for one job. */
  readonly events: number
  /** The size of all its events' bodies. */
  readonly bytes: number
  readonly startedAt?: number
  /** The lease of the running attempt. */
  readonly token?: string

  /** The event with the current payload, when that is not the first. */
  readonly specAt?: Position
  readonly errorAt?: Position
  readonly progressAt?: Position

  readonly runAt?: number
  readonly expiresAt?: number
  readonly retention?: number
  /** Attempts used up. */
  readonly failures?: number
  /** Crashes in a row, with no progress between them. */
  readonly crashes?: number
  /** Since when workers have been putting it back for want of a handler. */
  readonly unhandledSince?: number

  /** The line it takes its turn in: `k:<key>`, or `d:<debounce key>`. */
  readonly mailbox?: string
  readonly holdsKey?: true
  readonly blocked?: true
  readonly unique?: string
  /** Set until the first start, as long as a trigger may replace the payload. */
  readonly debounce?: string

  /** The dependencies that it still waits for. */
  readonly dependencies?: ReadonlyArray<JobPath>
  readonly onDependencyFailure?: DependencyPolicy
  /** The awaited children that have not ended. */
  readonly children?: ReadonlyArray<JobPath>
  readonly suspended?: true
  /** The signals that would resume it. */
  readonly signals?: ReadonlyArray<string>
  /** How many signals and children's endings it has received. */
  readonly inbox?: number
}

export const mailboxOf = (spec: { readonly key?: string; readonly debounce?: string }): string | undefined => {
  if (spec.key !== undefined) return `k:${spec.key}`
  // Taking turns is what keeps a debounced follow-up from running beside the job before it.
  return spec.debounce === undefined ? undefined : `d:${spec.debounce}`
}

/** A running job keeps its expiry only in case its worker turns out to have no handler for it. */
export const expiryOf = ({ state, expiresAt }: JobRecord): number | undefined =>
  state === "active" ? undefined : expiresAt

/** The `key` that it takes its turn by. A later trigger of a debounce does not change that. */
export const keyOf = ({ mailbox }: JobRecord): string | undefined =>
  mailbox?.startsWith("k:") ? mailbox.slice("k:".length) : undefined

/** Whether no worker has ever started the job, so that it may still be replaced. */
export const isUnstarted = (job: JobRecord): boolean => job.startedAt === undefined
