import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Handler } from "../../actors/run/handler.ts"
import type { WorkerOptions } from "../../actors/worker/options.ts"
import { checked } from "../../core/checked.ts"
import type { InvalidOption } from "../../core/errors.ts"
import type { RunnerUnavailable } from "./errors.ts"
import { type ChildProgram, launchChild } from "./isolate/parent.ts"
import { launchesOf } from "./launch.ts"
import { type Plan, type PoolsConfig, planOf } from "./plan.ts"
import { Pool, type PoolEvents } from "./pool.ts"
import { PoolGate } from "./pool-gate.ts"
import { isolatedJob } from "./remote-job.ts"
import { runnerOf } from "./routing.ts"
import { fallbackTo, inPool } from "./runnables.ts"

/** All children load the config, build its layer and run its hook at the same time. */
const CHILDREN_READY_WITHIN = 60_000

/** What to start a worker with, so that it uses the pools. */
export interface Pools<Needs> {
  readonly handlers: ReadonlyArray<Handler<Needs>>
  readonly options: Pick<WorkerOptions, "queues" | "concurrency" | "fallback" | "gate">
  /** For a worker that must stop now: every process gets SIGKILL, and none is replaced. */
  readonly kill: () => void
}

/**
 * Starts the processes that a config asks for, and waits until they are ready. They stop when the scope closes, so
 * start the worker after this, in the same scope. With `child`, the handlers run in processes of that program.
 */
export const startPools = Effect.fnUntraced(function* <Needs>(
  config: PoolsConfig<Needs>,
  child?: ChildProgram,
): Effect.fn.Return<Pools<Needs>, InvalidOption | RunnerUnavailable, Scope.Scope> {
  const plan = yield* checked<Plan, InvalidOption>(() => planOf(config, child !== undefined))
  const { settings, queues, concurrency } = plan
  const { policy } = settings
  const { handlers = [] } = config
  const log = Effect.runForkWith(yield* Effect.context())
  const gate = new PoolGate()
  const events: PoolEvents = {
    changed: gate.changed,
    shuttingDown: () => {
      for (const pool of all) pool.retire()
    },
  }

  const openChildren = (program: ChildProgram): Pool => {
    const connectTimeout = config.runnerPolicy?.connectTimeout ? policy.connectTimeout : CHILDREN_READY_WITHIN
    const own = { ...policy, connectTimeout, cancelBeforeStop: true }
    const launches = Array.from({ length: plan.children }, () => launchChild(program, own))
    return new Pool(launches, { name: "handlers", maxInFlight: 1, policy: own, log }, events)
  }
  const children = child && openChildren(child)
  const runners = new Map(
    plan.runners.map((runner) => [
      runner.name,
      new Pool(launchesOf(runner, policy), { ...runner, policy, log }, events),
    ]),
  )
  const all = [...runners.values(), ...(children ? [children] : [])]
  yield* Effect.addFinalizer(() => Effect.promise(() => Promise.all(all.map((pool) => pool.close()))))
  yield* Effect.tryPromise({
    try: () => Promise.all(all.map((pool) => pool.ready())),
    catch: (error) => error as RunnerUnavailable,
  })

  for (const queue of queues) {
    const routed = runners.get(runnerOf(settings, queue) ?? "")
    const usesHandlers = handlers.some(({ job }) => routed === undefined || job.queue === queue)
    // A job in the worker's own process needs no room but the worker's.
    if (usesHandlers && children === undefined) continue
    const own = [routed, usesHandlers ? children : undefined].filter((pool) => pool !== undefined)
    gate.limit(queue, own.length > 0 ? own : all)
  }

  const fallback = settings.runners.length === 0 ? undefined : fallbackTo(runners, settings, gate)
  return {
    handlers: children
      ? handlers.map(({ job }) => inPool(children, isolatedJob(job), job.name, gate, policy))
      : handlers,
    options: { queues, concurrency, fallback, gate },
    kill: () => {
      for (const pool of all) pool.kill()
    },
  }
})
