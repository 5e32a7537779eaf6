import * as Effect from "effect/Effect"
import { checked } from "../../core/checked.ts"
import { checkKeys, checkName, checkQueue, compact, oneOf, optional } from "../../core/checks.ts"
import { asPayload } from "../../core/codec.ts"
import {
  DuplicateJob,
  type EnqueueRefusal,
  type InvalidPayload,
  JobNotFound,
  LimitExceeded,
  WrongState,
} from "../../core/errors.ts"
import { carriesSpec, type JobSpec } from "../../core/events.ts"
import { type JobRef, newJobId, pathOf } from "../../core/ids.ts"
import { toJson } from "../../core/json.ts"
import { checkBytes, LIMITS } from "../../core/limits.ts"
import { timeOf } from "../../core/position.ts"
import { keyOf } from "../../core/record.ts"
import { JOB_STATES, type JobState } from "../../core/states.ts"
import { type Command, isRefusal } from "../../core/store/commands.ts"
import type { StoreService } from "../../core/store/port.ts"
import type { StoredJob } from "../../core/store/queries.ts"
import { ask, unexpected } from "../calls.ts"
import type { Enqueuer, Receipt } from "../enqueuer.ts"
import { checkedOptions, findJob, type JobOrId, type LookupError, locate } from "./find.ts"

export interface TargetOptions {
  /** The queue that it is to run in. Default: the job's own. */
  readonly queue?: string
}

export interface ManageVerbs {
  /** Ends an unfinished job, interrupts its handler on whichever worker, and cancels the children that it awaits. */
  cancel(job: JobOrId): Effect.Effect<void, LookupError | WrongState>
  /**
   * Takes a failed job out of the dead-letter queue, with fresh attempts. It keeps its id, history and finished
   * steps. Moved to another queue, it keeps only its id.
   */
  requeue(job: JobOrId, options?: TargetOptions): Effect.Effect<JobRef, LookupError | WrongState | EnqueueRefusal>
  /** Enqueues a new job with the same payload and options, whatever the state of this one. */
  rerun(job: JobOrId, options?: TargetOptions): Effect.Effect<JobRef, LookupError | EnqueueRefusal>
  /** Deletes a job that is not running, with its history. With `state`, only if it is still in that state. */
  remove(job: JobOrId, options?: { readonly state?: JobState }): Effect.Effect<void, LookupError | WrongState>
  /** Sends JSON to an unfinished job's `ctx.waitFor`. A signal that comes early is kept. */
  signal(job: JobOrId, name: string, payload?: unknown): Effect.Effect<void, LookupError | WrongState | InvalidPayload>
}

/** A copy belongs to no parent or schedule, and is not folded into another job. */
const copyOf = (job: StoredJob & { readonly ref: JobRef }): Pick<Command<"enqueue">, "spec" | "body"> | undefined => {
  const event = job.events.find(carriesSpec)
  if (event === undefined) return undefined
  const { name, maxAttempts, timeout, backoff, deadLetterQueue, metadata } = event
  // Of a debounced job, the first trigger set these, and the event is the last.
  const { priority, retention } = job.record
  const { dependsOn, onDependencyFailure, correlation } = event
  const spec: JobSpec = compact({
    ...{ name, maxAttempts, priority, timeout, backoff, retention, deadLetterQueue, metadata, key: keyOf(job.record) },
    ...{ dependsOn, onDependencyFailure, correlation, origin: pathOf(job.ref) },
  })
  return { spec, body: event.body ?? "" }
}

/** The origin alone is no proof: the job's child has it too, and so has the copy of an earlier job with its id. */
const isCopyOf = (job: StoredJob & { readonly ref: JobRef }, other: StoredJob): boolean => {
  const [original, copy] = [job.events.find(carriesSpec), other.events.find(carriesSpec)]
  return (
    copy?.origin === pathOf(job.ref) &&
    copy.name === original?.name &&
    copy.body === original.body &&
    timeOf(other.record.first) > timeOf(job.record.first)
  )
}

const targetOf = (options: TargetOptions, verb: string): string | undefined => {
  checkKeys(options, ["queue"], verb)
  return optional(options.queue, "queue", checkQueue)
}

export const manageVerbs = (store: StoreService, enqueuer: Enqueuer): ManageVerbs => {
  const known = new Set<string>()
  const act = Effect.fnUntraced(function* (
    job: JobOrId,
    commandFor: (id: string) => Command<"cancel" | "requeue" | "remove" | "signal">,
  ): Effect.fn.Return<JobRef | undefined, LookupError | WrongState> {
    const { id, queue } = yield* locate(store, job)
    // Any command, even one that is refused, would bring a mistyped queue into being.
    if (!known.has(queue) && !(yield* store.query(queue, { type: "records", ids: [id] }))[0]) {
      return yield* new JobNotFound({ id, queue })
    }
    known.add(queue)
    const command = commandFor(id)
    const reply = yield* ask(store, queue, command)
    if (!isRefusal(reply)) return undefined
    switch (reply.refused) {
      case "duplicate":
        return { id: reply.id, queue }
      case "notFound":
        return yield* new JobNotFound({ id, queue })
      case "wrongState":
        return yield* new WrongState({ id, queue, state: reply.state, action: command.type })
      case "tooManyEvents": {
        const max = LIMITS.eventsPerJob
        return yield* new LimitExceeded({ limit: "eventsPerJob", subject: "The job's history", actual: max + 1, max })
      }
      default:
        return yield* unexpected(queue, reply)
    }
  })

  const copy = (
    job: StoredJob & { readonly ref: JobRef },
    { id, queue }: JobRef,
  ): Effect.Effect<Receipt, JobNotFound | EnqueueRefusal> => {
    const contents = copyOf(job)
    if (contents === undefined) return Effect.fail(new JobNotFound(job.ref))
    return enqueuer.enqueue({ queue, command: { type: "enqueue", id, ...contents } })
  }

  // Two queues share no atomic step. The copy comes first, and a move that was cut short can be made again.
  const move = Effect.fnUntraced(function* (from: JobRef, to: JobRef) {
    const job = yield* findJob(store, from)
    const { state } = job.record
    if (state !== "failed") return yield* new WrongState({ ...from, state, action: "requeue" })
    if ((yield* copy(job, to)).outcome === "duplicate" && !isCopyOf(job, yield* findJob(store, to))) {
      return yield* new DuplicateJob(to)
    }
    yield* act(from, (id) => ({ type: "remove", id, state }))
    return to
  })

  return {
    cancel: (job) => Effect.asVoid(act(job, (id) => ({ type: "cancel", id, reason: "requested" }))),
    remove: Effect.fnUntraced(function* (job: JobOrId, options: { readonly state?: JobState } = {}) {
      const state = yield* checkedOptions(() => {
        checkKeys(options, ["state"], "remove")
        return optional(options.state, "state", (value, option) => oneOf(value, JOB_STATES, option))
      })
      yield* act(job, (id) => ({ type: "remove", id, state }))
    }),
    requeue: Effect.fnUntraced(function* (job: JobOrId, options: TargetOptions = {}) {
      const target = yield* checkedOptions(() => targetOf(options, "requeue"))
      const ref = yield* locate(store, job)
      if (target !== undefined && target !== ref.queue) return yield* move(ref, { id: ref.id, queue: target })
      const uniqueHolder = yield* act(ref, (id) => ({ type: "requeue", id }))
      return uniqueHolder === undefined ? ref : yield* new DuplicateJob(uniqueHolder)
    }),
    rerun: Effect.fnUntraced(function* (job: JobOrId, options: TargetOptions = {}) {
      const target = yield* checkedOptions(() => targetOf(options, "rerun"))
      const original = yield* findJob(store, job)
      const { id, queue } = yield* copy(original, { id: newJobId(), queue: target ?? original.ref.queue })
      return { id, queue }
    }),
    signal: Effect.fnUntraced(function* (job: JobOrId, signal: string, payload?: unknown) {
      const body = yield* checked(() => asPayload(checkName(signal, "A signal's name"), () => toJson(payload)))
      yield* checkedOptions(() => checkBytes("payloadBytes", "The signal's payload", body))
      yield* act(job, (id) => ({ type: "signal", id, signal, body }))
    }),
  }
}
