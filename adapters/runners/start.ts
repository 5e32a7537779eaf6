import { availableParallelism } from "node:os"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Runnable } from "../../actors/run/attempt.ts"
import type { Handler } from "../../actors/run/handler.ts"
import type { WorkerOptions } from "../../actors/worker/options.ts"
import { checked } from "../../core/checked.ts"
import { DEFAULTS } from "../../core/defaults.ts"
import { InvalidOption, quote } from "../../core/errors.ts"
import type { Launch } from "./call.ts"
import { type RunnerUnavailable, remoteFailure } from "./errors.ts"
import { type ChildProgram, launchChild } from "./isolate/parent.ts"
import { launchesOf } from "./launch.ts"
import type { RunnerConfig } from "./options.ts"
import { Pool } from "./pool.ts"
import { PoolGate } from "./pool-gate.ts"
import { type ProcessSettings, stopsWithin } from "./process/runner-process.ts"
import { isolatedJob, runnerJob } from "./remote-job.ts"
import { routeOf, runnerOf, runnersFor } from "./routing.ts"
import { type RunnerSettings, runnerSettings } from "./settings.ts"

export interface PoolsConfig<Needs> extends RunnerConfig, Pick<WorkerOptions, "queues" | "concurrency"> {
  readonly handlers?: ReadonlyArray<Handler<Needs>>
}

/** What to start a worker with, so that it uses the pools. */
export interface Staffing<Needs> {
  readonly handlers: ReadonlyArray<Handler<Needs>>
  readonly options: Pick<WorkerOptions, "queues" | "concurrency" | "fallback" | "gate">
  /** For a worker that must stop now: every process gets SIGKILL, and none is replaced. */
  readonly kill: () => void
}

const queuesOf = ({ queues, handlers = [] }: PoolsConfig<unknown>, settings: RunnerSettings): ReadonlyArray<string> => {
  const named = [...handlers.map(({ job }) => job.queue), ...settings.routes.keys()]
  const servesDefault = settings.defaultRunner !== undefined || named.length === 0
  return queues ?? [...new Set(servesDefault ? [...named, DEFAULTS.queue] : named)]
}

const fallbackTo = (pools: Map<string, Pool>, settings: RunnerSettings, gate: PoolGate): WorkerOptions["fallback"] => {
  const job = runnerJob("runner", settings.policy)
  const patience = stopsWithin(settings.policy)
  return (name, queue): Runnable | undefined => {
    const route = routeOf(settings, name, queue)
    if (route === undefined) return undefined
    const pool = pools.get(route.runner)
    const run: Runnable["run"] = (payload, attempt) => {
      if (pool !== undefined && route.handler !== "") {
        gate.saw(queue, pool)
        return pool.run(attempt, route.handler, payload as string)
      }
      const problem = pool === undefined ? "a runner that this worker has not started" : "no handler"
      return attempt.deadLetter("noHandler", remoteFailure("NoHandler", `The job ${quote(name)} names ${problem}`))
    }
    return { job: { ...job, name }, run, stopsWithin: patience }
  }
}

/**
 * Starts the processes that a config asks for, and waits until they are ready. They stop when the scope closes, so
 * start the worker after this, in the same scope. With `child`, the handlers run in processes of that program.
 */
export const startPools = Effect.fnUntraced(function* <Needs>(
  config: PoolsConfig<Needs>,
  child?: ChildProgram,
): Effect.fn.Return<Staffing<Needs>, InvalidOption | RunnerUnavailable, Scope.Scope> {
  const { handlers = [] } = config
  const settings = yield* checked<RunnerSettings, InvalidOption>(() => runnerSettings(config))
  const { policy } = settings
  const queues = queuesOf(config, settings)
  const runners = yield* checked<RunnerSettings["runners"], InvalidOption>(() => runnersFor(settings, queues))
  if (runners.length === 0 && handlers.length === 0) {
    const problem = `has no handlers, and no runner for ${queues.map(quote).join(" or ")}`
    return yield* new InvalidOption({ option: "The worker", problem })
  }
  const log = Effect.runForkWith(yield* Effect.context())
  const gate = new PoolGate()

  const opened: Array<Pool> = []
  const open = (
    launches: ReadonlyArray<Launch>,
    own: Omit<ProcessSettings, "policy" | "log">,
    rules = policy,
  ): Pool => {
    const pool = new Pool(launches, { ...own, policy: rules, log }, gate.changed)
    opened.push(pool)
    return pool
  }
  yield* Effect.addFinalizer(() => Effect.promise(() => Promise.all(opened.map((pool) => pool.close()))))

  const pools = new Map(runners.map((runner) => [runner.name, open(launchesOf(runner, policy), runner)]))
  const usual = child === undefined ? DEFAULTS.concurrency : availableParallelism()
  const handlerSlots = handlers.length === 0 ? 0 : (config.concurrency ?? usual)
  const children =
    child === undefined || handlers.length === 0
      ? undefined
      : open(
          Array.from({ length: handlerSlots }, () => launchChild(child, policy)),
          { name: "handlers", maxInFlight: 1 },
          { ...policy, cancelBeforeStop: true },
        )
  yield* Effect.tryPromise({
    try: () => Promise.all(opened.map((pool) => pool.ready())),
    catch: (error) => error as RunnerUnavailable,
  })

  for (const queue of queues) {
    const routed = pools.get(runnerOf(settings, queue) ?? "")
    const hasHandlers = handlers.some(({ job }) => job.queue === queue) || (routed === undefined && handlerSlots > 0)
    if (hasHandlers && children === undefined) continue
    const own = [routed, hasHandlers ? children : undefined].filter((pool) => pool !== undefined)
    if (opened.length > 0) gate.limit(queue, own.length > 0 ? own : opened)
  }

  const isolate = (pool: Pool, { job }: Handler<Needs>): Runnable => ({
    job: isolatedJob(job),
    run: (payload, attempt) => {
      gate.saw(attempt.host.queue, pool)
      return pool.run(attempt, job.name, payload as string)
    },
    stopsWithin: stopsWithin(policy),
  })
  const slots = runners.reduce((sum, { poolSize, maxInFlight }) => sum + poolSize * maxInFlight, handlerSlots)
  return {
    handlers: children === undefined ? handlers : handlers.map((handler) => isolate(children, handler)),
    options: {
      queues,
      concurrency: config.concurrency ?? Math.max(1, slots),
      fallback: settings.runners.length === 0 ? undefined : fallbackTo(pools, settings, gate),
      gate,
    },
    kill: () => {
      for (const pool of opened) pool.kill()
    },
  }
})
