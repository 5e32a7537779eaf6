// What the page and the server say to each other. They ship together, so none of this is public.
import type { ScheduleInfo } from "../../actors/client/schedules.ts"
import type { RecordedError } from "../../core/events.ts"
import type { ReplayStep } from "../../core/history.ts"
import type { JobRef } from "../../core/ids.ts"
import type { JobInfo } from "../../core/job-info.ts"
import type { JobState } from "../../core/states.ts"
import type { WorkerInfo } from "../../core/store/port.ts"
import type { Overview, SubscriberInfo } from "../../core/store/queries.ts"

export interface Problem {
  readonly type: string
  readonly message: string
  readonly outcomeUnknown?: boolean
}

/** The events that lead from one state to another. */
export interface Edge {
  readonly from: JobState | "entry"
  readonly to: JobState
  readonly events: ReadonlyArray<string>
}

export interface Session {
  readonly readOnly: boolean
  readonly edges: ReadonlyArray<Edge>
}

export type JobRow = Omit<JobInfo, "payload" | "result" | "progress" | "metadata">

export interface JobFilter {
  readonly queue?: string
  readonly state?: JobState
  readonly text?: string
  /** An error group's id. */
  readonly group?: string
  /** Leaves out jobs that ended later, so that a bulk action takes only what its user was shown. */
  readonly endedBy?: number
  readonly cursor?: string
}

/** How far one bounded step of a scan got. */
export interface ScanStep {
  readonly now: number
  readonly scanned: number
  readonly total: number
  /** Absent after the last job. */
  readonly cursor?: string
}

/** A queue's dead letters whose errors differ only in numbers and ids. */
export interface ErrorGroup {
  readonly id: string
  readonly queue: string
  /** That of the newest. */
  readonly error: RecordedError
  readonly names: ReadonlyArray<string>
  readonly count: number
  readonly firstAt: number
  readonly lastAt: number
}

export interface Relative extends JobRef {
  readonly role: "parent" | "origin" | "dependency" | "child"
  /** Absent when it is gone, or there were too many to look up. */
  readonly job?: Pick<JobInfo, "name" | "state">
  readonly gone?: true
}

export interface JobView {
  readonly job: JobInfo
  readonly steps: ReadonlyArray<ReplayStep>
  readonly relatives: ReadonlyArray<Relative>
}

export interface Views {
  session(input: object): Session
  jobs(filter: JobFilter): ScanStep & { readonly jobs: ReadonlyArray<JobRow> }
  errorGroups(filter: JobFilter): ScanStep & { readonly groups: ReadonlyArray<ErrorGroup> }
  job(job: JobRef): JobView
  workers(input: object): ReadonlyArray<WorkerInfo>
  schedules(input: object): ReadonlyArray<ScheduleInfo>
  subscribers(input: object): ReadonlyArray<SubscriberInfo & { readonly queue: string }>
}

export interface SweepStep extends ScanStep {
  readonly done: number
  /** Jobs that could not be acted on, and why the last of them could not. */
  readonly skipped: number
  readonly reason?: string
}

export interface Actions {
  cancel(job: JobRef): unknown
  requeue(job: JobRef): unknown
  rerun(job: JobRef): JobRef
  remove(job: JobRef & { readonly state: JobState }): unknown
  signal(signal: JobRef & { readonly name: string; readonly payload?: unknown }): unknown
  requeueAll(filter: JobFilter): SweepStep
  purgeAll(filter: JobFilter): SweepStep
  pause(input: { readonly queue: string }): unknown
  resume(input: { readonly queue: string }): unknown
  runSchedule(input: { readonly name: string }): JobRef
  unschedule(input: { readonly name: string }): unknown
  unsubscribe(input: { readonly queue: string; readonly name: string }): unknown
}

export interface Health {
  readonly verdict: "healthy" | "paused" | "degraded" | "unhealthy"
  readonly notes: ReadonlyArray<string>
}

export interface QueueStatus extends Overview {
  readonly name: string
  readonly workers: number
  readonly health: Health
}

/** What happened in one queue between two samples. `waits` and `runs` are of a few of the completed jobs. */
export interface Activity {
  readonly queue: string
  readonly enqueued: number
  readonly completed: number
  readonly retried: number
  readonly failed: number
  readonly waits: ReadonlyArray<number>
  readonly runs: ReadonlyArray<number>
}

export interface Point {
  readonly at: number
  /** Milliseconds since the sample before. */
  readonly span: number
  /** Idle queues are left out. */
  readonly activity: ReadonlyArray<Activity>
}

export interface Snapshot {
  readonly now: number
  readonly queues: ReadonlyArray<QueueStatus>
  readonly workers: number
}

/** One pushed message. The first has all the points that are kept, and each later one adds to them. */
export interface Update {
  readonly snapshot?: Snapshot
  readonly points: ReadonlyArray<Point>
  /** Why the snapshot is stale. */
  readonly outage?: string
}
