import * as Effect from "effect/Effect"
import { checked } from "../../core/checked.ts"
import type { Eventually } from "../../core/codec.ts"
import {
  checkDefinition,
  ENQUEUE_OPTIONS,
  type EnqueueOptions,
  type PreparedJob,
  prepareJob,
} from "../../core/enqueue.ts"
import {
  type EnqueueRefusal,
  type InputError,
  InvalidOption,
  InvalidPayload,
  LimitExceeded,
  PartlyEnqueued,
  type StoreUnavailable,
} from "../../core/errors.ts"
import type { Ending } from "../../core/events.ts"
import type { JobRef } from "../../core/ids.ts"
import type { ErrorOf, GivenPayloadOf, JobDefinition, ResultOf } from "../../core/job.ts"
import { checkLimit } from "../../core/limits.ts"
import type { EnqueueOutcome } from "../../core/store/commands.ts"
import type { StoreService } from "../../core/store/port.ts"
import { decodeEnding, type EndingError } from "../endings.ts"
import type { Enqueuer, Receipt } from "../enqueuer.ts"
import { isTraced, sendAllTraced, sendTraced } from "../tracing/send.ts"
import { type JobOrId, type LookupError, locate } from "./find.ts"
import type { Waiters } from "./waiters.ts"

/** A job that the store has. */
export interface EnqueuedJob<Result = unknown, Error = never> extends Receipt {
  /** Waits for the job to end, through retries and outages, and gives its result. */
  readonly result: Effect.Effect<Result, Error | EndingError | StoreUnavailable>
}

/** One job of a batch: its payload and its options. */
export type BatchItem<Payload> = EnqueueOptions & { readonly payload: Payload }

type Enqueued<Job extends JobDefinition> = EnqueuedJob<ResultOf<Job>, ErrorOf<Job>>

export interface EnqueueVerbs {
  /** Succeeds once the store has the job. Enqueues made in the same turn share one call. */
  enqueue<Job extends JobDefinition>(
    job: Job,
    payload: GivenPayloadOf<Job>,
    options?: EnqueueOptions,
  ): Effect.Effect<Enqueued<Job>, InputError | EnqueueRefusal>
  /** Checks every job before it writes any, then writes them in order, in steps. Up to 100,000 jobs. */
  enqueueMany<Job extends JobDefinition>(
    job: Job,
    items: ReadonlyArray<BatchItem<GivenPayloadOf<Job>>>,
  ): Effect.Effect<ReadonlyArray<Enqueued<Job>>, InputError | EnqueueRefusal | PartlyEnqueued>
  /** Awaits a job that was enqueued elsewhere. Without its definition, the result is plain JSON. */
  result<Job extends JobDefinition = JobDefinition<unknown, unknown, never>>(
    job: JobOrId,
    definition?: Job,
  ): Effect.Effect<ResultOf<Job>, ErrorOf<Job> | EndingError | LookupError>
}

const awaitResult = <Result, Error>(
  waiters: Waiters,
  job: JobRef,
  definition: JobDefinition | undefined,
): EnqueuedJob<Result, Error>["result"] =>
  Effect.flatMap(waiters.awaitEnd(job), ({ record, events }) => {
    const last = events.find(({ position }) => position === record.since)
    return decodeEnding<Result, Error>(job, { ...last, state: record.state } as Ending, definition)
  })

/** Most jobs are never awaited, so `result` is made on demand. */
class Handle<Result, Error> implements EnqueuedJob<Result, Error> {
  readonly id: string
  readonly queue: string
  readonly outcome: EnqueueOutcome
  readonly #waiters: Waiters
  readonly #definition: JobDefinition

  constructor({ id, queue, outcome }: Receipt, waiters: Waiters, definition: JobDefinition) {
    this.id = id
    this.queue = queue
    this.outcome = outcome
    this.#waiters = waiters
    this.#definition = definition
  }

  get result(): EnqueuedJob<Result, Error>["result"] {
    return awaitResult(this.#waiters, this, this.#definition)
  }
}

const blameItem = (index: number, error: unknown): never => {
  const item = `[${index}]`
  if (error instanceof InvalidPayload) {
    const { subject, problem, path } = error
    throw new InvalidPayload({ subject, problem, path: `${item}.payload${/^[^[]/.test(path) ? "." : ""}${path}` })
  }
  if (error instanceof InvalidOption)
    throw new InvalidOption({ option: `${item}: ${error.option}`, problem: error.problem })
  if (!(error instanceof LimitExceeded)) throw error
  throw new LimitExceeded({
    limit: error.limit,
    actual: error.actual,
    max: error.max,
    subject: `${item}: ${error.subject}`,
  })
}

const ITEM_FIELDS = ["payload", ...ENQUEUE_OPTIONS]

const prepareItem = (job: JobDefinition, item: BatchItem<unknown>, index: number): Eventually<PreparedJob> => {
  try {
    if (typeof item !== "object" || item === null) {
      throw new InvalidOption({ option: "Each item", problem: "must be an object: { payload, ...options }" })
    }
    const prepared = prepareJob(job, item.payload, item, ITEM_FIELDS)
    return prepared instanceof Promise ? prepared.catch((error) => blameItem(index, error)) : prepared
  } catch (error) {
    return blameItem(index, error)
  }
}

/** Not a promise unless the schema needs one, or a later `enqueue` would overtake the batch. */
const prepareBatch = (
  job: JobDefinition,
  items: ReadonlyArray<BatchItem<unknown>>,
): Eventually<ReadonlyArray<PreparedJob>> => {
  checkDefinition(job)
  if (!Array.isArray(items)) throw new InvalidOption({ option: "enqueueMany", problem: "takes a list of jobs" })
  checkLimit("batchSize", "The batch", items.length)
  const jobs: Array<PreparedJob> = []
  const finishLater = async (pending: Promise<PreparedJob>): Promise<ReadonlyArray<PreparedJob>> => {
    jobs.push(await pending)
    while (jobs.length < items.length) jobs.push(await prepareItem(job, items[jobs.length], jobs.length))
    return jobs
  }
  for (const item of items) {
    const prepared = prepareItem(job, item, jobs.length)
    if (prepared instanceof Promise) return finishLater(prepared)
    jobs.push(prepared)
  }
  return jobs
}

const sendBatch = (
  enqueuer: Enqueuer,
  jobs: ReadonlyArray<PreparedJob>,
): Effect.Effect<ReadonlyArray<Receipt>, EnqueueRefusal | PartlyEnqueued> =>
  Effect.callback((resume) => {
    const receipts = new Array<Receipt>(jobs.length)
    const failures: Array<{ index: number; error: EnqueueRefusal }> = []
    let unanswered = jobs.length
    const finish = (): void => {
      const [first] = failures.sort((a, b) => a.index - b.index)
      if (first === undefined) resume(Effect.succeed(receipts))
      else if (failures.length < jobs.length) resume(Effect.fail(new PartlyEnqueued({ jobs: [...receipts], failures })))
      else resume(Effect.fail(first.error))
    }
    if (unanswered === 0) return finish()
    jobs.forEach((job, index) => {
      enqueuer.add(job, (outcome) => {
        if (outcome instanceof Error) failures.push({ index, error: outcome })
        else receipts[index] = outcome
        if (--unanswered === 0) finish()
      })
    })
  })

export const enqueueVerbs = (store: StoreService, enqueuer: Enqueuer, waiters: Waiters): EnqueueVerbs => ({
  enqueue: (job, payload, options) =>
    checked(() => prepareJob(job, payload, options)).pipe(
      Effect.flatMap((prepared) =>
        isTraced() ? sendTraced(prepared, (traced) => enqueuer.enqueue(traced)) : enqueuer.enqueue(prepared),
      ),
      Effect.map((receipt) => new Handle(receipt, waiters, job)),
    ),
  enqueueMany: (job, items) =>
    checked(() => prepareBatch(job, items)).pipe(
      Effect.flatMap((jobs) =>
        isTraced() ? sendAllTraced(jobs, (traced) => sendBatch(enqueuer, traced)) : sendBatch(enqueuer, jobs),
      ),
      Effect.map((receipts) => receipts.map((receipt) => new Handle(receipt, waiters, job))),
    ),
  result: (job, definition) =>
    checked<void, InvalidOption>(() => definition && checkDefinition(definition)).pipe(
      Effect.andThen(locate(store, job)),
      Effect.flatMap((ref) => awaitResult(waiters, ref, definition)),
    ),
})
