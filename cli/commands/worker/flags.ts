import type { Config } from "../../../adapters/config/config.ts"
import { loadConfig } from "../../config/load.ts"
import { asRrqWatches } from "../../config/rrq.ts"
import { Failure } from "../../failure.ts"
import type { ConnectionFlags } from "../../options.ts"

/** Plain data, since a supervisor sends it to its processes. */
export interface WorkerFlags
  extends ConnectionFlags,
    Pick<Config, "concurrency" | "burst" | "numWorkers" | "logLevel" | "logFormat" | "metricsPort" | "metricsHost"> {
  readonly queue?: ReadonlyArray<string>
  readonly shutdownGrace?: number
  /** Set by `worker watch`. */
  readonly watched?: true
}

/** The config with a worker's flags on top. Fails if it gives a worker nothing to run. */
export const loadWorkerConfig = async (flags: WorkerFlags): Promise<Config> => {
  const { queue: queues, concurrency, burst, numWorkers, shutdownGrace, logLevel, logFormat } = flags
  const { metricsPort, metricsHost } = flags
  const overrides = { queues, concurrency, burst, numWorkers, shutdownGrace, logLevel, logFormat }
  const { config, file } = await loadConfig(flags, { ...overrides, metricsPort, metricsHost }, true)
  if (file === undefined) throw new Failure("There is no reelq.config.ts here. Write one with: reelq init")
  if (!config.handlers?.length) throw new Failure(`${file} has no handlers, so a worker would have nothing to run`)
  return flags.watched ? asRrqWatches(config) : config
}
