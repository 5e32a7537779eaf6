import { setImmediate } from "node:timers/promises"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { StoreUnavailable } from "../../core/errors.ts"
import type { StoreService, WorkerInfo } from "../../core/store/port.ts"
import { copy } from "./data/copy.ts"
import { QueueHost } from "./host.ts"
import { readsViews, runQuery } from "./run-query.ts"

const unavailable = (reason: StoreUnavailable["reason"], message: string): Effect.Effect<never, StoreUnavailable> =>
  Effect.fail(new StoreUnavailable({ reason, message, outcomeUnknown: false }))

/** Jobs in this process's memory, gone when the scope closes. Its time and timers are those of the `Clock` service. */
export const makeMemoryStore: Effect.Effect<StoreService, never, Scope.Scope> = Effect.gen(function* () {
  const clock = yield* Clock.Clock
  const now = (): number => Math.floor(clock.currentTimeMillisUnsafe())
  const hosts = new Map<string, QueueHost>()
  const workers = new Map<string, { readonly info: WorkerInfo; readonly until: number }>()
  let closed = false
  yield* Effect.addFinalizer(() =>
    Effect.sync(() => {
      closed = true
      for (const host of hosts.values()) host.close()
    }),
  )

  const hostOf = (queue: string): QueueHost => {
    const host = hosts.get(queue) ?? new QueueHost(clock)
    hosts.set(queue, host)
    return host
  }

  // Every call waits for the event loop's next turn, or a busy worker would starve timers and sockets.
  const nextTurn = Effect.flatMap(
    Effect.promise(() => setImmediate()),
    () => (closed ? unavailable("closed", "The store has been closed") : Effect.void),
  )

  const answer = <Value>(read: () => Value): Effect.Effect<Value, StoreUnavailable> =>
    Effect.map(nextTurn, () => copy(read()))

  /** The same for a call that needs the views, which waits a while for a rebuild to end. */
  const onViews = <Value>(host: QueueHost, read: () => Value): Effect.Effect<Value, StoreUnavailable> => {
    const unlessRebuilding = (otherwise: Effect.Effect<Value, StoreUnavailable>): typeof otherwise =>
      Effect.flatMap(nextTurn, () => (host.isRebuilding ? otherwise : Effect.succeed(copy(read()))))
    const giveUp = Effect.suspend(() =>
      unavailable("rebuilding", "The queue is being rebuilt. If that was cut short, run rebuild again"),
    )
    return unlessRebuilding(Effect.suspend(() => Effect.andThen(host.awaitRebuild(), unlessRebuilding(giveUp))))
  }

  const liveWorkers = (): ReadonlyArray<WorkerInfo> => {
    for (const [id, { until }] of workers) if (until <= now()) workers.delete(id)
    return Array.from(workers.values(), ({ info }) => info)
  }

  return {
    execute: (queue, commands) =>
      Effect.suspend(() => {
        const host = hostOf(queue)
        const own = copy(commands)
        const run = (): ReturnType<QueueHost["execute"]> => host.execute(now(), own)
        return own[0] === undefined || "rebuild" in own[0] ? answer(run) : onViews(host, run)
      }),
    query: (queue, query) => {
      const host = hostOf(queue)
      const read = (): ReturnType<typeof runQuery<typeof query.type>> =>
        runQuery({ queue: host.queue, now: now() }, query)
      return readsViews(query.type) ? onViews(host, read) : answer(read)
    },
    awaitJob: (queue) => Effect.andThen(nextTurn, () => hostOf(queue).awaitJob()),
    listen: (queue, topic, listener) => hostOf(queue).listen(topic, listener),
    queues: answer(() => [...hosts.keys()].filter((queue) => hostOf(queue).written).sort()),
    heartbeat: (worker, ttl) =>
      answer(() => {
        workers.set(worker.id, { info: { ...copy(worker), seenAt: now() }, until: now() + ttl })
        liveWorkers()
      }),
    workers: answer(liveWorkers),
    info: answer(() => ({
      address: "memory",
      facts: {},
      warnings: ["Jobs are kept in this process's memory, and are lost when it ends"],
    })),
  } satisfies StoreService
})
