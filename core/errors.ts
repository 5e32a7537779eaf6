import * as Data from "effect/Data"
import type { CancelReason, FailureReason, RecordedError } from "./events.ts"
import type { JobState } from "./states.ts"

export const shorten = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length)}…` : text

/** Quotes users' text for a message: control characters are escaped, and a long text is cut. */
export const quote = (text: string): string => JSON.stringify(shorten(text, 120))

/** An option or argument that cannot be used. Nothing was written. */
export class InvalidOption extends Data.TaggedError("InvalidOption")<{
  readonly option: string
  readonly problem: string
}> {
  override get message(): string {
    return `${this.option} ${this.problem}`
  }
}

interface Mismatch {
  /** The name of the job, step or signal that the value belongs to. */
  readonly subject: string
  /** The field at fault, such as `items[2].price`. Empty for the value as a whole. */
  readonly path: string
  readonly problem: string
}

const describeMismatch = (what: string, { subject, path, problem }: Mismatch): string =>
  `Invalid ${what} for ${quote(subject)}${path === "" ? "" : ` at ${path}`}: ${problem}`

/** A payload that does not fit its schema, or that JSON cannot carry. Nothing was written. */
export class InvalidPayload extends Data.TaggedError("InvalidPayload")<Mismatch> {
  override get message(): string {
    return describeMismatch("payload", this)
  }
}

/** A result that does not fit its schema, or that JSON cannot carry. */
export class InvalidResult extends Data.TaggedError("InvalidResult")<Mismatch> {
  override get message(): string {
    return describeMismatch("result", this)
  }
}

/** Something is larger than a stated limit. Nothing was written. */
export class LimitExceeded extends Data.TaggedError("LimitExceeded")<{
  readonly limit: string
  readonly subject: string
  readonly actual: number
  readonly max: number
}> {
  override get message(): string {
    return `${this.subject} is over the limit ${this.limit}: ${this.actual} against at most ${this.max}`
  }
}

/** No such job: it never existed, was removed, or has passed its retention. */
export class JobNotFound extends Data.TaggedError("JobNotFound")<{
  readonly id: string
  readonly queue?: string
}> {
  override get message(): string {
    return `No job ${quote(this.id)} in ${this.queue === undefined ? "any queue" : `queue ${quote(this.queue)}`}`
  }
}

/** A bare id matches jobs in several queues. Pass `{ id, queue }`. */
export class AmbiguousJob extends Data.TaggedError("AmbiguousJob")<{
  readonly id: string
  readonly queues: ReadonlyArray<string>
}> {
  override get message(): string {
    return `Job ${quote(this.id)} is in queues ${this.queues.map(quote).join(" and ")}: say which`
  }
}

/** The job's state does not allow the action, such as removing a job that is running. */
export class WrongState extends Data.TaggedError("WrongState")<{
  readonly id: string
  readonly queue: string
  readonly state: JobState
  readonly action: string
}> {
  override get message(): string {
    return `Cannot ${this.action} job ${quote(this.id)}: it is ${this.state}`
  }
}

/** The job named here already has the id or the unique key. */
export class DuplicateJob extends Data.TaggedError("DuplicateJob")<{
  readonly id: string
  readonly queue: string
}> {
  override get message(): string {
    return `Job ${quote(this.id)} in queue ${quote(this.queue)} already has that id or unique key`
  }
}

/** The queue is at its `maxBacklog`. The job was not enqueued. */
export class QueueFull extends Data.TaggedError("QueueFull")<{
  readonly queue: string
  readonly max: number
}> {
  override get message(): string {
    return `Queue ${quote(this.queue)} is full: it allows a backlog of ${this.max} jobs`
  }
}

/** The store could not do what was asked. */
export class StoreUnavailable extends Data.TaggedError("StoreUnavailable")<{
  readonly reason:
    | "unreachable"
    | "notReplicated"
    | "outOfMemory"
    | "rebuilding"
    | "newerFormat"
    | "unsupported"
    | "rejected"
    | "closed"
  /** True when the write may have landed. To try again safely, give the job an `id`. */
  readonly outcomeUnknown: boolean
  readonly message: string
}> {}

/** The awaited job is in the dead-letter queue, with an error other than its declared one. */
export class JobFailed extends Data.TaggedError("JobFailed")<{
  readonly id: string
  readonly queue: string
  readonly reason: FailureReason
  readonly error: RecordedError
}> {
  override get message(): string {
    return `Job ${quote(this.id)} failed: ${this.error.message}`
  }
}

/** The job was cancelled. Whoever awaits it gets this, and so does its handler, as the reason of `ctx.signal`. */
export class JobCancelled extends Data.TaggedError("JobCancelled")<{
  readonly id: string
  readonly queue: string
  readonly reason: CancelReason
}> {
  override get message(): string {
    return `Job ${quote(this.id)} was cancelled (${this.reason})`
  }
}

/** An attempt ran past its timeout. It is the reason of `ctx.signal`, and the attempt's recorded error. */
export class JobTimedOut extends Data.TaggedError("JobTimedOut")<{ readonly timeout: number }> {
  override get message(): string {
    return `Timed out after ${this.timeout} ms`
  }
}

/** The worker no longer runs this attempt. It is the reason of `ctx.signal`; what the handler does next is ignored. */
export class JobInterrupted extends Data.TaggedError("JobInterrupted")<{
  readonly reason: "leaseLost" | "shutdown" | "suspended"
}> {
  override get message(): string {
    return `The attempt was interrupted (${this.reason})`
  }
}

/** No signal came before the timeout of `ctx.waitFor`. */
export class SignalTimedOut extends Data.TaggedError("SignalTimedOut")<{ readonly signal: string }> {
  override get message(): string {
    return `No signal ${quote(this.signal)} came in time`
  }
}

/** One run of a handler used a step's name twice. The job is dead-lettered, since a retry would do the same. */
export class DuplicateStep extends Data.TaggedError("DuplicateStep")<{ readonly step: string }> {
  override get message(): string {
    return `The name ${quote(this.step)} is used twice: each step, sleep and call of a job needs its own`
  }
}

/** What checking users' input can throw. */
export type InputError = InvalidOption | InvalidPayload | LimitExceeded

/** What can stop one job from being enqueued, once it has passed its checks. */
export type EnqueueRefusal = DuplicateJob | QueueFull | StoreUnavailable

/** Of a batch, the jobs named in `failures` were not enqueued, and all the others were. */
export class PartlyEnqueued extends Data.TaggedError("PartlyEnqueued")<{
  /** In the batch's order, with a hole for each failure. */
  readonly jobs: ReadonlyArray<{ readonly id: string; readonly queue: string } | undefined>
  readonly failures: ReadonlyArray<{ readonly index: number; readonly error: EnqueueRefusal }>
}> {
  override get message(): string {
    const [first] = this.failures
    const counts = `${this.failures.length} of ${this.jobs.length} jobs were not enqueued`
    return `${counts}. The first is at index ${first?.index}: ${first?.error.message}`
  }
}

/** No schedule has this name. */
export class ScheduleNotFound extends Data.TaggedError("ScheduleNotFound")<{ readonly schedule: string }> {
  override get message(): string {
    return `No schedule ${quote(this.schedule)}`
  }
}
