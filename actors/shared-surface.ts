// What "reelq" and "reelq/promises" both export.
export type { AnySchema, SchemaPair } from "../core/codec.ts"
export type { Duration } from "../core/duration.ts"
export type { EnqueueOptions } from "../core/enqueue.ts"
export {
  AmbiguousJob,
  DuplicateJob,
  DuplicateStep,
  InvalidOption,
  InvalidPayload,
  InvalidResult,
  JobCancelled,
  JobFailed,
  JobInterrupted,
  JobNotFound,
  JobTimedOut,
  LimitExceeded,
  PartlyEnqueued,
  QueueFull,
  ScheduleNotFound,
  SignalTimedOut,
  StoreUnavailable,
  WrongState,
} from "../core/errors.ts"
export type { RecordedError } from "../core/events.ts"
export type { JobEvent, ReplayStep } from "../core/history.ts"
export type { JobRef } from "../core/ids.ts"
export {
  defineJob,
  type ErrorOf,
  type GivenPayloadOf,
  type JobDefinition,
  type JobOptions,
  type PayloadOf,
  type ResultOf,
} from "../core/job.ts"
export type { JobInfo } from "../core/job-info.ts"
export { NonRetryable, RetryAfter, Snooze } from "../core/outcomes.ts"
export type { QueueChanges, QueueSettings } from "../core/queue-settings.ts"
export type { Backoff } from "../core/retry.ts"
export type { ScheduleOptions } from "../core/schedule.ts"
export type { JobState, Priority } from "../core/states.ts"
export type { WorkerInfo } from "../core/store/port.ts"
export type { Overview, SubscriberInfo } from "../core/store/queries.ts"
export type { BatchItem } from "./client/enqueue.ts"
export type { JobPage, ListOptions } from "./client/list.ts"
export type { ScheduleInfo } from "./client/schedules.ts"
export type { Gap, SubscribeOptions } from "./client/subscriptions.ts"
export type { JobActor } from "./client/watch.ts"
export type { Handler } from "./run/handler.ts"
export type { AttemptReport, WorkerOptions } from "./worker/options.ts"
