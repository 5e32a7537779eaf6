import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import type { StoreUnavailable } from "../errors.ts"
import type { Command, Refusal, Reply } from "./commands.ts"
import type { Answer, Query, QueryType } from "./queries.ts"

export interface BatchReply {
  /** One for each command, in order. */
  readonly replies: ReadonlyArray<Reply | Refusal>
  /** The batch left messages in the outbox, or a sweep found some there. */
  readonly mail: boolean
}

/** `log` is for those who wait on events; `work` is for workers. */
export type Topic = "log" | "work"

/** A hint that something changed. Hints may be lost, so no listener relies on them alone. */
export type Notice =
  /** On `log`: events were appended, and these jobs ended or were removed. */
  | { readonly type: "appended"; readonly ended: ReadonlyArray<string> }
  /** On `work`: look at the queue now. With `upkeep`, its settings or schedules changed. */
  | { readonly type: "wake"; readonly upkeep?: true }
  /** On `work`: a new timer is the next one due. */
  | { readonly type: "due"; readonly dueIn: number }
  /** On `work`: a running job was cancelled. */
  | { readonly type: "cancelled"; readonly id: string; readonly token: string }
  /** On both: listening has begun or resumed, and anything before it was missed. */
  | { readonly type: "resync" }

/** A live worker, as of its latest heartbeat. */
export interface WorkerInfo {
  readonly id: string
  readonly host: string
  readonly pid: number
  readonly state: "starting" | "running" | "draining" | "stopped"
  readonly queues: ReadonlyArray<string>
  readonly concurrency: number
  /** By the worker's own clock. */
  readonly startedAt: number
  /** The latest heartbeat, by the store's clock. */
  readonly seenAt: number
  /** Milliseconds from its last finished fetch to that heartbeat. An idle worker fetches every few seconds. */
  readonly sinceFetch?: number
  readonly completed: number
  /** Attempts that failed and are to be tried again. */
  readonly retried: number
  /** Jobs that it has dead-lettered. */
  readonly failed: number
  readonly active: number
  /** What it is running: the 100 oldest. */
  readonly jobs: ReadonlyArray<{
    readonly id: string
    readonly queue: string
    readonly name: string
    readonly attempt: number
    readonly startedAt: number
  }>
}

/** What a store says of the server behind it. */
export interface StoreInfo {
  /** Where it is, with no password. */
  readonly address: string
  readonly facts: Readonly<Record<string, string | number>>
  /** Settings under which jobs could be lost. */
  readonly warnings: ReadonlyArray<string>
}

/** A worker, as far as its leases go. */
export interface LeaseHolder {
  readonly queues: ReadonlyArray<string>
  /** Every token of its leases starts with this. */
  readonly tokenStem: string
  readonly lease: number
  /** For a job that was enqueued with no timeout. */
  readonly usualTimeout: number
  readonly warn: (message: string) => void
}

export interface LeaseGuard {
  /** Called before each job's code runs. */
  jobStarts(): void
  stop(): void
}

export interface StoreService {
  /**
   * Runs the commands in order, as one atomic step, and once only, however often it has to be sent.
   * A command that the store does not know is refused as `unsupported`. After a failure with `outcomeUnknown`, a
   * caller may pass the very same array again, and a store that can should take that for a repeat.
   */
  readonly execute: (queue: string, commands: ReadonlyArray<Command>) => Effect.Effect<BatchReply, StoreUnavailable>
  readonly query: <Type extends QueryType>(
    queue: string,
    query: Query<Type> & { readonly type: Type },
  ) => Effect.Effect<Answer<Type>, StoreUnavailable>
  /** Returns when a job may have become pending, or after a few seconds. Each new job wakes one caller. */
  readonly awaitJob: (queue: string) => Effect.Effect<void, StoreUnavailable>
  /** @internal Renews a worker's leases while its event loop is blocked. */
  readonly guardLeases?: (holder: LeaseHolder) => LeaseGuard
  /** Calls `listener` with each notice until the returned function is called. */
  readonly listen: (queue: string, topic: Topic, listener: (notice: Notice) => void) => () => void
  /** The queues that have ever been written to, sorted. */
  readonly queues: Effect.Effect<ReadonlyArray<string>, StoreUnavailable>
  /** Lists a worker for `ttl` milliseconds. A `ttl` of 0 takes it off the list. */
  readonly heartbeat: (worker: Omit<WorkerInfo, "seenAt">, ttl: number) => Effect.Effect<void, StoreUnavailable>
  readonly workers: Effect.Effect<ReadonlyArray<WorkerInfo>, StoreUnavailable>
  readonly info: Effect.Effect<StoreInfo, StoreUnavailable>
}

/** Where jobs are kept. Clients and workers are written against this alone. */
export class Store extends Context.Service<Store, StoreService>()("reelq/Store") {}
