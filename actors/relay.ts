import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import { quote, type StoreUnavailable } from "../core/errors.ts"
import { pathOf, refOf } from "../core/ids.ts"
import { timeOf } from "../core/position.ts"
import { type Command, isRefusal, type Refusal, type Reply } from "../core/store/commands.ts"
import type { StoreService } from "../core/store/port.ts"
import type { OutboxMessage } from "../core/store/queries.ts"
import { idOfMember } from "../core/views.ts"
import { executeAll, unexpected } from "./calls.ts"
import { findCycles } from "./cycles.ts"

/** A `follow` may be answered with a whole result, so few go in one call. */
const FOLLOWS_AT_ONCE = 25
/** Any other delivery may rewrite a record that lists a thousand jobs. */
const DELIVERIES_AT_ONCE = 50

/** How long closing waits for mail. What is left stays in the outbox, for any worker of that queue. */
const CLOSE_WITHIN = 2000

interface Delivery {
  readonly queue: string
  readonly command: Command
}

const deliveriesOf = (from: string, message: OutboxMessage): ReadonlyArray<Delivery> => {
  const { body, position } = message
  if (message.type === "ended") {
    const job = pathOf({ queue: from, id: message.id })
    return message.followers.map((follower) => {
      const { queue, id } = refOf(idOfMember(follower))
      return { queue, command: { type: "notify", id, job, ending: message.ending, body } }
    })
  }
  const { queue, id } = refOf(message.job)
  if (message.type === "cancel") return [{ queue, command: { type: "cancel", id, reason: "parent" } }]
  if (message.type === "follow") {
    return [{ queue, command: { type: "follow", id, by: pathOf({ queue: from, id: message.by }) } }]
  }
  return [{ queue, command: { ...JSON.parse(message.command), body: body ?? "", relayed: { queue: from, position } } }]
}

/** A job that had ended before it was followed answers at once. */
const answerTo = (queue: string, command: Command, reply: Reply | Refusal): ReadonlyArray<Delivery> => {
  const { ending, body } = reply as Reply<"follow">
  if (command.type !== "follow" || ending === undefined) return []
  const follower = refOf(command.by)
  const job = pathOf({ queue, id: command.id })
  return [{ queue: follower.queue, command: { type: "notify", id: follower.id, job, ending, body } }]
}

/** A job on a cycle is told that its dependency has failed, and its policy takes it from there. */
const cycleBreakers = Effect.fnUntraced(function* (
  store: StoreService,
  messages: ReadonlyArray<OutboxMessage>,
): Effect.fn.Return<ReadonlyArray<Delivery>, StoreUnavailable> {
  const follows = messages.filter((message) => message.type === "follow")
  if (follows[0] === undefined) return []
  const links = yield* findCycles(
    store,
    follows.map(({ job }) => job),
    timeOf(follows[0].position),
  )
  return links.map(({ job, dependency }) => {
    const { queue, id } = refOf(job)
    const body = JSON.stringify({
      name: "DependencyCycle",
      message: `${quote(dependency)} itself waits for ${quote(job)}`,
    })
    return {
      queue,
      command: { type: "notify", id, job: dependency, ending: { state: "failed", reason: "dependency" }, body },
    }
  })
})

const deliver = Effect.fnUntraced(function* (
  store: StoreService,
  deliveries: ReadonlyArray<Delivery>,
): Effect.fn.Return<void, StoreUnavailable> {
  for (const queue of new Set(deliveries.map((delivery) => delivery.queue))) {
    const commands = deliveries.filter((delivery) => delivery.queue === queue).map(({ command }) => command)
    const size = commands.some(({ type }) => type === "follow") ? FOLLOWS_AT_ONCE : DELIVERIES_AT_ONCE
    for (let start = 0; start < commands.length; start += size) {
      const batch = commands.slice(start, start + size)
      const replies = yield* executeAll(store, queue, batch)
      const damage = replies.filter(isRefusal).find(({ refused }) => refused === "damaged")
      if (damage !== undefined) return yield* unexpected(queue, damage)
      yield* deliver(
        store,
        replies.flatMap((reply, index) => answerTo(queue, batch[index] as Command, reply)),
      )
    }
  }
})

/** Delivers a page of the outbox, and only then takes it out. Returns whether there was any. */
const relayPage = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
): Effect.fn.Return<boolean, StoreUnavailable> {
  const messages = yield* store.query(queue, { type: "outbox" })
  yield* deliver(
    store,
    messages.flatMap((message) => deliveriesOf(queue, message)),
  )
  yield* deliver(store, yield* cycleBreakers(store, messages))
  const receipts = messages.map(
    (message): Command => ({
      type: "acknowledge",
      position: message.position,
      followers: message.type === "ended" ? message.followers : undefined,
    }),
  )
  yield* executeAll(store, queue, receipts)
  return messages.length > 0
})

export interface Relay {
  /** The same store, but mail that a call leaves in an outbox is delivered in the background. */
  readonly store: StoreService
  /** Waits until the mail known so far, and any that it sets off, has been tried. */
  readonly idle: Effect.Effect<void>
}

/** Carries messages between jobs. Any number of relays may serve one outbox, since every delivery can be repeated. */
export const makeRelay = Effect.fnUntraced(function* (
  plain: StoreService,
): Effect.fn.Return<Relay, never, Scope.Scope> {
  const fork = Effect.runForkWith(yield* Effect.context<never>())
  const unread = new Set<string>()
  const rounds = new Map<string, Fiber.Fiber<void>>()

  const round = Effect.fnUntraced(function* (queue: string): Effect.fn.Return<void, StoreUnavailable> {
    yield* Effect.yieldNow
    while (unread.delete(queue)) if (yield* relayPage(store, queue)) unread.add(queue)
  })

  const collect = (queue: string): void => {
    unread.add(queue)
    if (rounds.has(queue)) return
    const fiber = fork(
      Effect.catch(round(queue), ({ reason, message }) => {
        unread.delete(queue)
        return reason === "closed"
          ? Effect.void
          : Effect.logWarning(`Mail of queue ${queue} waits for a worker: ${message}`)
      }),
    )
    rounds.set(queue, fiber)
    fiber.addObserver((exit) => {
      rounds.delete(queue)
      // A fiber may be paused between its last look and its end.
      if (Exit.isSuccess(exit) && unread.has(queue)) collect(queue)
    })
  }

  const store: StoreService = {
    ...plain,
    execute: (queue, commands) =>
      Effect.map(plain.execute(queue, commands), (reply) => {
        if (reply.mail) collect(queue)
        return reply
      }),
  }

  const idle: Effect.Effect<void> = Effect.suspend(() =>
    rounds.size === 0 ? Effect.void : Effect.andThen(Fiber.awaitAll([...rounds.values()]), idle),
  )
  yield* Effect.addFinalizer(() =>
    Effect.andThen(
      Effect.timeoutOption(Effect.interruptible(idle), CLOSE_WITHIN),
      Effect.suspend(() => Fiber.interruptAll([...rounds.values()])),
    ),
  )
  return { store, idle }
})
