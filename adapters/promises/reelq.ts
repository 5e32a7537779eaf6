import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as Scope from "effect/Scope"
import { closedError } from "../../actors/calls.ts"
import type { BatchItem, EnqueuedJob as EffectJob } from "../../actors/client/enqueue.ts"
import type { JobOrId } from "../../actors/client/find.ts"
import type { ScheduleInfo } from "../../actors/client/schedules.ts"
import { Client, type ClientService } from "../../actors/client/service.ts"
import type { SubscribeOptions } from "../../actors/client/subscriptions.ts"
import type { JobActor } from "../../actors/client/watch.ts"
import type { Receipt } from "../../actors/enqueuer.ts"
import type { Handler } from "../../actors/run/handler.ts"
import { underActiveSpan } from "../../actors/tracing/active.ts"
import type { WorkerOptions } from "../../actors/worker/options.ts"
import { startWorker, type WorkerService } from "../../actors/worker/start.ts"
import type { EnqueueOptions } from "../../core/enqueue.ts"
import type { GivenPayloadOf, JobDefinition, ResultOf } from "../../core/job.ts"
import type { ScheduleOptions } from "../../core/schedule.ts"
import type { EnqueueOutcome } from "../../core/store/commands.ts"
import type { Store } from "../../core/store/port.ts"
import { CLIENT, type Promised, promised, type Run, runnerWith } from "./bridge.ts"
import { type Subscription, subscriber } from "./subscription.ts"

/** A job that the store has. */
export interface EnqueuedJob<Result = unknown> extends Receipt {
  /** Waits for the job to end. Rejects with its declared error, `JobFailed`, `JobCancelled` or `JobNotFound`. */
  readonly result: () => Promise<Result>
}

/** A running worker. */
export interface Worker extends Promised<WorkerService> {}

type Retyped = "enqueue" | "enqueueMany" | "result" | "schedule" | "watch" | "subscribe"

/** A connection. Its promises reject with the same tagged errors that the Effect API fails with. */
export interface Reelq extends Promised<Omit<ClientService, Retyped>> {
  /** Resolves once the store has the job. Enqueues made in the same turn share one call. */
  enqueue<Job extends JobDefinition>(
    job: Job,
    payload: GivenPayloadOf<Job>,
    options?: EnqueueOptions,
  ): Promise<EnqueuedJob<ResultOf<Job>>>
  /** Checks every job before it writes any, then writes them in order, in steps. Up to 100,000 jobs. */
  enqueueMany<Job extends JobDefinition>(
    job: Job,
    items: ReadonlyArray<BatchItem<GivenPayloadOf<Job>>>,
  ): Promise<ReadonlyArray<EnqueuedJob<ResultOf<Job>>>>
  /** Awaits a job that was enqueued elsewhere. Without its definition, the result is plain JSON. */
  result<Job extends JobDefinition>(job: JobOrId, definition?: Job): Promise<ResultOf<Job>>
  /** Creates or updates the schedule with this name. Safe to repeat from every process: unchanged, it keeps its tick. */
  schedule<Job extends JobDefinition>(
    name: string,
    job: Job,
    payload: GivenPayloadOf<Job>,
    options: ScheduleOptions,
  ): Promise<ScheduleInfo>
  /** A live XState actor that follows the job, until the job is over or you stop the actor. */
  watch(job: JobOrId): Promise<JobActor>
  /** A queue's events, in order, until you leave the loop or close the connection. */
  subscribe(queue: string, options?: SubscribeOptions): Subscription
  /** Starts a worker. */
  work(handlers: ReadonlyArray<Handler>, options?: WorkerOptions<unknown>): Promise<Worker>
  /** Stops its workers gracefully, sends what was enqueued, and disconnects. Safe to repeat. */
  close(): Promise<void>
}

class PromisedJob<Result> implements EnqueuedJob<Result> {
  readonly id: string
  readonly queue: string
  readonly outcome: EnqueueOutcome
  readonly #job: EffectJob<Result, unknown>
  readonly #run: Run

  constructor(job: EffectJob<Result, unknown>, run: Run) {
    this.id = job.id
    this.queue = job.queue
    this.outcome = job.outcome
    this.#job = job
    this.#run = run
  }

  get result(): () => Promise<Result> {
    return () => this.#run(this.#job.result)
  }
}

/** Builds the layer, and gives the Promise API on it. The layer lives until `close`. */
export const openReelq = async (layer: Layer.Layer<Store | Client, unknown>): Promise<Reelq> => {
  const scope = Scope.makeUnsafe()
  const context = await runnerWith(Context.empty())(Layer.buildWithScope(layer, scope))
  const run = runnerWith(context)
  const client = Context.get(context, Client)
  // Workers, watchers and subscriptions end together, and before the store does.
  const users = Scope.forkUnsafe(scope, "parallel")
  let closing: Promise<void> | undefined

  /** Runs `open` in a scope of its own, which closes with the connection, on failure, or through `end`. */
  const held = async <Value>(
    open: (end: () => void) => Effect.Effect<Value, unknown, Store | Scope.Scope>,
  ): Promise<Value> => {
    if (closing !== undefined) throw closedError()
    const own = Scope.forkUnsafe(users)
    const end = (): void => void run(Scope.close(own, Exit.void))
    return run(Effect.onError(Scope.provide(open(end), own), () => Effect.sync(end)))
  }

  return {
    ...(promised(client, run) as unknown as Reelq),
    ...{ [CLIENT]: client },
    enqueue: (job, payload, options) =>
      run(
        Effect.map(
          underActiveSpan(client.enqueue(job, payload, options)),
          (enqueued) => new PromisedJob(enqueued, run),
        ),
      ),
    enqueueMany: async (job, items) =>
      (await run(underActiveSpan(client.enqueueMany(job, items)))).map((enqueued) => new PromisedJob(enqueued, run)),
    watch: (job) =>
      held((end) => Effect.tap(client.watch(job), (actor) => Effect.sync(() => actor.subscribe({ complete: end })))),
    subscribe: subscriber(client, context, users),
    work: (handlers, options) =>
      held((end) =>
        Effect.map(startWorker(handlers, options), ({ id, info, ...verbs }) => {
          run(verbs.done()).then(end, end)
          return { id, info, ...promised(verbs, run) }
        }),
      ),
    close: () => {
      closing ??= run(Scope.close(scope, Exit.void))
      return closing
    },
  }
}
