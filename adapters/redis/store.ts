import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { StoreUnavailable } from "../../core/errors.ts"
import { randomName } from "../../core/ids.ts"
import type { Command } from "../../core/store/commands.ts"
import type { BatchReply, StoreService, WorkerInfo } from "../../core/store/port.ts"
import { answerOf } from "./answers.ts"
import { encodeCall } from "./calls.ts"
import type { Endpoint } from "./clients.ts"
import { Doorbells } from "./doorbells.ts"
import { evaluate } from "./evaluate.ts"
import { queueKeys, queuesKey, workersKey } from "./keys.ts"
import { LeaseKeeper } from "./lease-keeper.ts"
import { Link } from "./link.ts"
import { Listeners } from "./listeners.ts"
import { Replicas } from "./replicas.ts"
import { decodeReply } from "./replies.ts"
import { isKnownCommand, queryScript, workersScript } from "./scripts.ts"
import { serverInfo } from "./server-info.ts"

/** Carries one call at a time, numbered, so that Redis can tell a repeat. See `lua/lib/receipt.lua`. */
interface Lane {
  readonly name: string
  sequence: number
}

interface QueueState {
  readonly keys: ReadonlyArray<string>
  readonly idleLanes: Array<Lane>
  listed: boolean
}

const fromLink = <Value>(call: () => Promise<Value>): Effect.Effect<Value, StoreUnavailable> =>
  Effect.tryPromise({ try: call, catch: (error) => error as StoreUnavailable })

/** No worker could renew during an outage, so the first one back must not take the others for dead. */
const sparingLeases = ([call, ...bodies]: ReadonlyArray<string>): ReadonlyArray<string> => [
  JSON.stringify({ ...JSON.parse(call as string), sparesLeases: true }),
  ...bodies,
]

const parseWorker = (text: string): WorkerInfo => {
  const [, seenAt, json] = text.split("\t")
  return { ...JSON.parse(json as string), seenAt: Number(seenAt) }
}

/** It connects on first use. `clock` stands in for Redis's time, so that tests can move it. */
export const makeRedisStore = (
  endpoint: Endpoint,
  clock?: () => number,
): Effect.Effect<StoreService, never, Scope.Scope> =>
  Effect.gen(function* () {
    const { prefix } = endpoint
    const link = new Link(endpoint)
    const listeners = new Listeners(endpoint)
    const doorbells = new Doorbells(endpoint)
    const replicas = new Replicas(endpoint)
    const leases = new LeaseKeeper(endpoint)
    yield* Effect.addFinalizer(() =>
      Effect.sync(() => {
        for (const part of [link, listeners, doorbells, replicas, leases]) part.close()
      }),
    )

    const queues = new Map<string, QueueState>()
    const stateOf = (queue: string): QueueState => {
      const state = queues.get(queue) ?? { keys: queueKeys(prefix, queue), idleLanes: [], listed: false }
      queues.set(queue, state)
      return state
    }

    // The list of queues is on another node of a cluster, so no script can keep it.
    const list = async (queue: string, state: QueueState): Promise<void> => {
      try {
        await link.call((client) => client.sadd(queuesKey(prefix), queue))
        state.listed = true
      } catch (error) {
        if ((error as StoreUnavailable).reason !== "outOfMemory")
          throw Object.assign(error as object, { outcomeUnknown: false })
      }
    }

    /** A batch whose outcome is unknown keeps its lane and number, in case it is sent again. */
    const inDoubt = new WeakMap<ReadonlyArray<Command>, Lane>()

    const send = async (state: QueueState, commands: ReadonlyArray<Command>): Promise<Array<string>> => {
      const kept = inDoubt.get(commands)
      const lane = kept ?? state.idleLanes.pop() ?? { name: randomName(14), sequence: 0 }
      if (kept === undefined) lane.sequence++
      else inDoubt.delete(commands)
      const { script, args } = encodeCall({ lane: lane.name, sequence: lane.sequence, now: clock?.() }, commands)
      try {
        const texts = await (replicas.mustConfirm(commands)
          ? replicas.run(script, state.keys, args)
          : link.call<Array<string>>((client) =>
              evaluate(client, script, state.keys, link.isRecovering ? sparingLeases(args) : args),
            ))
        state.idleLanes.push(lane)
        return texts
      } catch (error) {
        if (kept !== undefined || (error as StoreUnavailable).outcomeUnknown) inDoubt.set(commands, lane)
        else state.idleLanes.push(lane)
        throw error
      }
    }

    const execute = async (queue: string, commands: ReadonlyArray<Command>): Promise<BatchReply> => {
      if (commands.length === 0) return { replies: [], mail: false }
      if (!commands.every(isKnownCommand)) {
        const { replies, mail } = await execute(queue, commands.filter(isKnownCommand))
        let next = 0
        return {
          mail,
          replies: commands.map(
            (command) => (isKnownCommand(command) && replies[next++]) || { refused: "unsupported" },
          ),
        }
      }
      const state = stateOf(queue)
      const wasListed = state.listed
      if (!wasListed) await list(queue, state)
      const reply = decodeReply(commands, await send(state, commands))
      // A Redis that has lost its data has lost the list too.
      if (reply.created && wasListed) await list(queue, state).catch(() => Object.assign(state, { listed: false }))
      return reply
    }

    const workers = <Reply>(...args: ReadonlyArray<string>): Effect.Effect<Reply, StoreUnavailable> =>
      fromLink(() => link.run<Reply>(workersScript(), [workersKey(prefix)], [String(clock?.() ?? ""), ...args]))

    return {
      execute: (queue, commands) => fromLink(() => execute(queue, commands)),
      query: (queue, query) =>
        fromLink(() =>
          link.run(queryScript(query.type), stateOf(queue).keys, [JSON.stringify({ query, now: clock?.() })]),
        ).pipe(Effect.map((rows) => answerOf(query, rows))),
      awaitJob: (queue) => doorbells.wait(queue),
      guardLeases: (holder) => leases.guard(holder),
      listen: (queue, topic, listener) => listeners.add(queue, topic, listener),
      queues: fromLink(async () => (await link.call((client) => client.smembers(queuesKey(prefix)))).sort()),
      heartbeat: (worker, ttl) => workers<void>(worker.id, String(ttl), JSON.stringify(worker)),
      workers: Effect.map(workers<Array<string>>(), (texts) => texts.map(parseWorker)),
      info: fromLink(() => link.call((client) => serverInfo(client, endpoint.address))),
    } satisfies StoreService
  })
