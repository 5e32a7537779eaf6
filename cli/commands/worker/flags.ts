import { relative } from "node:path"
import type { Config } from "../../../adapters/config/config.ts"
import { runnerSettings } from "../../../adapters/runners/settings.ts"
import { loadConfig } from "../../config/load.ts"
import { asRrqWatches } from "../../config/rrq.ts"
import { Failure, messageOf } from "../../failure.ts"
import type { ConnectionFlags } from "../../options.ts"

/** Plain data, since a supervisor sends it to its processes. */
export interface WorkerFlags
  extends ConnectionFlags,
    Pick<Config, "concurrency" | "burst" | "numWorkers" | "logLevel" | "logFormat" | "metricsPort" | "metricsHost"> {
  readonly queue?: ReadonlyArray<string>
  readonly shutdownGrace?: number
  readonly runnerMode?: Config["runnerMode"]
  /** Set by `worker watch`. */
  readonly watched?: true
}

/** Only a worker checks them, since what they need depends on its `--runner-mode`. */
const countRunners = (config: Config, file: string): number => {
  try {
    return runnerSettings(config).runners.length
  } catch (error) {
    throw new Failure(`${relative("", file)}: ${messageOf(error)}`)
  }
}

/** The config with a worker's flags on top. Fails if it gives a worker nothing to run. */
export const loadWorkerConfig = async (flags: WorkerFlags): Promise<Config> => {
  const { queue: queues, concurrency, burst, numWorkers, shutdownGrace, logLevel, logFormat } = flags
  const { metricsPort, metricsHost, runnerMode } = flags
  const overrides = { queues, concurrency, burst, numWorkers, shutdownGrace, logLevel, logFormat }
  const { config, file } = await loadConfig(flags, { ...overrides, metricsPort, metricsHost, runnerMode }, true)
  if (file === undefined) throw new Failure("There is no reelq.config.ts here. Write one with: reelq init")
  if (countRunners(config, file) === 0 && !config.handlers?.length) {
    throw new Failure(`${file} has no handlers, so a worker would have nothing to run`)
  }
  return flags.watched ? asRrqWatches(config) : config
}
