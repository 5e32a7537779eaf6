// The code that a worker runs for a job that belongs to a pool.
import type { Runnable } from "../../actors/run/attempt.ts"
import type { WorkerOptions } from "../../actors/worker/options.ts"
import { quote } from "../../core/errors.ts"
import type { JobDefinition } from "../../core/job.ts"
import { remoteFailure } from "./errors.ts"
import type { Pool } from "./pool.ts"
import type { PoolGate } from "./pool-gate.ts"
import { stopsWithin } from "./process/runner-process.ts"
import { runnerJob } from "./remote-job.ts"
import { routeOf } from "./routing.ts"
import type { Policy, RunnerSettings } from "./settings.ts"

export const inPool = (pool: Pool, job: JobDefinition, handler: string, gate: PoolGate, policy: Policy): Runnable => ({
  job,
  run: (payload, attempt) => {
    gate.saw(attempt.host.queue, pool)
    return pool.run(attempt, handler, payload as string)
  },
  stopsWithin: stopsWithin(policy),
})

const unroutable = (job: JobDefinition, problem: string): Runnable => ({
  job,
  run: (_, attempt) =>
    attempt.deadLetter("noHandler", remoteFailure("NoHandler", `The job ${quote(job.name)} names ${problem}`)),
})

/** `pools` are the runners that were started, by name. */
export const fallbackTo = (
  pools: ReadonlyMap<string, Pool>,
  settings: RunnerSettings,
  gate: PoolGate,
): WorkerOptions["fallback"] => {
  const anyJob = runnerJob(settings.policy)
  return (name, queue) => {
    const route = routeOf(settings, name, queue)
    if (route === undefined) return undefined
    const job = { ...anyJob, name }
    const pool = pools.get(route.runner)
    if (pool === undefined) return unroutable(job, "a runner that this worker has not started")
    if (route.handler === "") return unroutable(job, "no handler")
    return inPool(pool, job, route.handler, gate, settings.policy)
  }
}
