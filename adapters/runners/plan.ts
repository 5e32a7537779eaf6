// What a config asks of one worker: its queues, its runners and its slots.
import { availableParallelism } from "node:os"
import type { Handler } from "../../actors/run/handler.ts"
import type { WorkerOptions } from "../../actors/worker/options.ts"
import { wholeNumber } from "../../core/checks.ts"
import { DEFAULTS } from "../../core/defaults.ts"
import { InvalidOption, quote } from "../../core/errors.ts"
import type { RunnerConfig } from "./options.ts"
import { runnersFor } from "./routing.ts"
import { MOST_PROCESSES, type Runner, type RunnerSettings, runnerSettings } from "./settings.ts"

export interface PoolsConfig<Needs> extends RunnerConfig, Pick<WorkerOptions, "queues" | "concurrency"> {
  readonly handlers?: ReadonlyArray<Handler<Needs>>
}

export interface Plan {
  readonly settings: RunnerSettings
  readonly queues: ReadonlyArray<string>
  /** Those to start. */
  readonly runners: ReadonlyArray<Runner>
  /** How many processes run the handlers. With none, they run in the worker's. */
  readonly children: number
  readonly concurrency: number
}

const usualQueues = (handlers: ReadonlyArray<Handler<unknown>>, settings: RunnerSettings): ReadonlyArray<string> => {
  const named = [...handlers.map(({ job }) => job.queue), ...settings.routes.keys()]
  const servesDefault = settings.defaultRunner !== undefined || named.length === 0
  return [...new Set(servesDefault ? [...named, DEFAULTS.queue] : named)]
}

/** Throws `InvalidOption`. */
export const planOf = (config: PoolsConfig<unknown>, isolates: boolean): Plan => {
  const { handlers = [], concurrency } = config
  const settings = runnerSettings(config)
  const queues = config.queues ?? usualQueues(handlers, settings)
  const runners = runnersFor(settings, queues)
  if (runners.length === 0 && handlers.length === 0) {
    const problem = `has no handlers, and no runner for ${queues.map(quote).join(" or ")}`
    throw new InvalidOption({ option: "The worker", problem })
  }
  const children = isolates
    ? wholeNumber(concurrency ?? availableParallelism(), "With isolate, concurrency", 1, MOST_PROCESSES)
    : 0
  const forHandlers = handlers.length === 0 ? 0 : children || DEFAULTS.concurrency
  const slots = runners.reduce((sum, { poolSize, maxInFlight }) => sum + poolSize * maxInFlight, forHandlers)
  return { settings, queues, runners, children, concurrency: concurrency ?? slots }
}
