// Calls to the store that several actors make.

import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { StoreUnavailable } from "../core/errors.ts"
import type { StoredEvent } from "../core/events.ts"
import type { JobRef } from "../core/ids.ts"
import { STEP } from "../core/limits.ts"
import type { Position } from "../core/position.ts"
import { type Command, type CommandType, isRefusal, type Refusal, type Reply } from "../core/store/commands.ts"
import type { StoreService } from "../core/store/port.ts"
import type { StoredJob } from "../core/store/queries.ts"

/** For a refusal that the caller has no better error for. */
export const unexpected = (queue: string, refusal: Refusal): StoreUnavailable => {
  const fail = (reason: StoreUnavailable["reason"], message: string): StoreUnavailable =>
    new StoreUnavailable({ reason, message, outcomeUnknown: refusal.refused === "damaged" })
  if (refusal.refused === "unsupported") return fail("unsupported", "This store does not support that command")
  if (refusal.refused === "superseded") return fail("rebuilding", `A later rebuild of queue ${queue} has taken over`)
  if (refusal.refused !== "damaged") return fail("rejected", `The store refused: ${refusal.refused}`)
  return fail("rejected", `Queue ${queue} holds damaged data, which rebuild mends: ${refusal.message}`)
}

export const closedError = (): StoreUnavailable =>
  new StoreUnavailable({ reason: "closed", outcomeUnknown: false, message: "The client has been closed" })

/** The pause before a call that failed is made again. */
export const RETRY_AFTER = 500

/** Whether waiting is likely to cure it. */
export const isPassing = ({ reason }: StoreUnavailable): boolean => reason === "unreachable" || reason === "rebuilding"

export const throughOutages = <Value>(
  call: Effect.Effect<Value, StoreUnavailable>,
): Effect.Effect<Value, StoreUnavailable> =>
  Effect.catch(call, (error) =>
    isPassing(error) ? Effect.andThen(Effect.sleep(RETRY_AFTER), throughOutages(call)) : Effect.fail(error),
  )

/** Runs one command. */
export const ask = <Type extends CommandType>(
  store: StoreService,
  queue: string,
  command: Command<Type> & { readonly type: Type },
): Effect.Effect<Reply<Type> | Refusal, StoreUnavailable> =>
  Effect.map(store.execute(queue, [command as Command]), ({ replies }) => replies[0] as Reply<Type> | Refusal)

/** Runs one command that has no reason to be refused. */
export const demand = <Type extends CommandType>(
  store: StoreService,
  queue: string,
  command: Command<Type> & { readonly type: Type },
): Effect.Effect<Reply<Type>, StoreUnavailable> =>
  Effect.flatMap(ask<Type>(store, queue, command), (reply) =>
    isRefusal(reply) ? Effect.fail(unexpected(queue, reply)) : Effect.succeed(reply),
  )

/** Starts a call to the store from code that is not an Effect. */
export const launch = <Value>(
  call: Effect.Effect<Value, StoreUnavailable>,
  succeed: (value: Value) => void,
  fail: (error: StoreUnavailable) => void,
): void =>
  void Effect.runFork(call).addObserver((exit) => {
    if (Exit.isSuccess(exit)) return succeed(exit.value)
    const error = Cause.squash(exit.cause)
    if (error instanceof StoreUnavailable) return fail(error)
    fail(new StoreUnavailable({ reason: "rejected", outcomeUnknown: true, message: `The store failed: ${error}` }))
  })

/** In jobs. Each link to another job is a further write. */
const weightOf = (command: Command): number => {
  if (command.type === "enqueue") return 1 + 2 * (command.spec.dependsOn?.length ?? 0)
  return command.type === "startChild" ? 4 : 1
}

/** How many of the first items fit one step of a store. At least one does. */
export const stepLength = <Item>(items: ReadonlyArray<Item>, commandOf: (item: Item) => Command, from = 0): number => {
  let length = 0
  for (let jobs = 0, bytes = 0; from + length < items.length && jobs < STEP.jobs && bytes < STEP.bytes; length++) {
    const command = commandOf(items[from + length] as Item)
    jobs += weightOf(command)
    if ("body" in command) bytes += command.body?.length ?? 0
  }
  return length
}

/** Runs any number of commands in order, a bounded step at a time. */
export const executeAll = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
  commands: ReadonlyArray<Command>,
): Effect.fn.Return<ReadonlyArray<Reply | Refusal>, StoreUnavailable> {
  const replies: Array<Reply | Refusal> = []
  while (replies.length < commands.length) {
    const length = stepLength(commands, (command) => command, replies.length)
    replies.push(...(yield* store.execute(queue, commands.slice(replies.length, replies.length + length))).replies)
  }
  return replies
})

/** Reads any number of jobs, in the order asked. */
export const readJobs = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
  ids: ReadonlyArray<string>,
  bodies: boolean,
): Effect.fn.Return<ReadonlyArray<StoredJob | undefined>, StoreUnavailable> {
  const jobs: Array<StoredJob | undefined> = []
  while (jobs.length < ids.length) {
    const page = ids.slice(jobs.length, jobs.length + STEP.jobs)
    jobs.push(...(yield* store.query(queue, { type: "jobs", ids: page, bodies })))
  }
  return jobs
})

/** A job's events, oldest first: those later than `after`, up to `from`. Empty if the job is gone. */
export const readHistory = Effect.fnUntraced(function* (
  store: StoreService,
  { id, queue }: JobRef,
  { from, after }: { readonly from?: Position; readonly after?: Position } = {},
): Effect.fn.Return<ReadonlyArray<StoredEvent>, StoreUnavailable> {
  const events: Array<StoredEvent> = []
  do {
    const page = yield* store.query(queue, { type: "history", id, from, after })
    // Half a history is of no use, and means that the job was removed while it was being read.
    if (page.length === 0) return []
    events.push(...page)
    from = page.at(-1)?.prev
  } while (from !== undefined && from !== after)
  return events.reverse()
})

/** Moves on every job that its key's limits no longer hold back. */
export const admitAll = (store: StoreService, queue: string, cursor?: string): Effect.Effect<void, StoreUnavailable> =>
  Effect.flatMap(demand(store, queue, { type: "admit", cursor }), (reply) =>
    reply.cursor === undefined ? Effect.void : admitAll(store, queue, reply.cursor),
  )
