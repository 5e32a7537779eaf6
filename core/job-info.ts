import { compact } from "./checks.ts"
import {
  type CancelReason,
  carriesSpec,
  type EventType,
  type FailureReason,
  type RecordedError,
  type StoredEvent,
} from "./events.ts"
import { readBody } from "./history.ts"
import { type JobPath, type JobRef, refOf } from "./ids.ts"
import { timeOf } from "./position.ts"
import { expiryOf, type JobRecord, keyOf } from "./record.ts"
import { errorOf } from "./recorded-error.ts"
import { hasEnded, type JobState, type Priority } from "./states.ts"
import type { StoredJob } from "./store/queries.ts"

/** What keeps a job `waiting`. A sleep shows as the job's `runAt`. */
export interface WaitingFor {
  readonly dependencies?: ReadonlyArray<JobRef>
  readonly children?: ReadonlyArray<JobRef>
  readonly signals?: ReadonlyArray<string>
  /** The key that an earlier job holds. */
  readonly key?: string
}

/** A job as it stands. Times are milliseconds since 1970; payload, result and progress are as stored, in JSON. */
export interface JobInfo extends JobRef {
  readonly name: string
  readonly state: JobState
  readonly priority: Priority
  /** The running or latest attempt, from 1. It is 0 before the first, and after a requeue. */
  readonly attempt: number
  readonly maxAttempts: number
  readonly payload?: unknown
  readonly result?: unknown
  /** The latest attempt's error, until the job completes. */
  readonly error?: RecordedError
  /** Why it failed or was cancelled. */
  readonly reason?: FailureReason | CancelReason
  readonly progress?: unknown
  readonly metadata?: Readonly<Record<string, unknown>>
  readonly key?: string
  readonly deadLetterQueue?: string
  readonly enqueuedAt: number
  /** When it is next due. */
  readonly runAt?: number
  readonly expiresAt?: number
  /** The start of its latest run. */
  readonly startedAt?: number
  readonly endedAt?: number
  readonly waitingFor?: WaitingFor
  /** Since when workers have been putting it back because none had a handler for its name. */
  readonly unhandledSince?: number
  readonly dependsOn?: ReadonlyArray<JobRef>
  /** The job that awaits this one through `ctx.call`. */
  readonly parent?: JobRef
  /** The job that started this one through `ctx.enqueue`, or that it is a copy of. */
  readonly origin?: JobRef
  /** The schedule that fired it. */
  readonly schedule?: string
}

const optionalRef = (path: JobPath | undefined): JobRef | undefined => (path === undefined ? undefined : refOf(path))

const waitingFor = ({ dependencies, children, signals, blocked, mailbox }: JobRecord): WaitingFor =>
  compact({
    dependencies: dependencies?.map(refOf),
    children: children?.map(refOf),
    signals,
    key: blocked && mailbox?.slice("k:".length),
  })

export const findEvent = <Type extends EventType>({ events }: StoredJob, type: Type): StoredEvent<Type> | undefined =>
  events.find((event) => event.type === type) as StoredEvent<Type> | undefined

export const toJobInfo = (queue: string, job: StoredJob): JobInfo => {
  const { id, name, state, priority, attempt, maxAttempts, first, since, runAt, startedAt } = job.record
  const spec = job.events.find(carriesSpec)
  const failure = findEvent(job, "failed")
  return compact({
    ...{ id, queue, name, state, priority, attempt, maxAttempts },
    payload: readBody(spec?.body),
    result: readBody(findEvent(job, "completed")?.body),
    error: failure && errorOf(failure),
    reason: (findEvent(job, "cancelled") ?? failure)?.reason,
    progress: readBody(findEvent(job, "progressed")?.body),
    metadata: spec?.metadata,
    key: keyOf(job.record),
    deadLetterQueue: spec?.deadLetterQueue,
    enqueuedAt: timeOf(first),
    ...{ runAt, expiresAt: expiryOf(job.record), startedAt },
    endedAt: hasEnded(state) ? timeOf(since) : undefined,
    waitingFor: state === "waiting" ? waitingFor(job.record) : undefined,
    unhandledSince: hasEnded(state) ? undefined : job.record.unhandledSince,
    dependsOn: spec?.dependsOn?.map(refOf),
    parent: optionalRef(spec?.parent),
    origin: optionalRef(spec?.origin),
    schedule: spec?.schedule,
  })
}
