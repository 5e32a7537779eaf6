import { setTimeout as delay } from "node:timers/promises"
import type { Config } from "../../../adapters/config/config.ts"
import { backoffDelay } from "../../../core/retry.ts"
import { Failure } from "../../failure.ts"
import { span } from "../../terminal/format.ts"
import { runChild } from "./child.ts"
import type { WorkerFlags } from "./flags.ts"
import { makeLog } from "./log.ts"
import type { Stops } from "./stops.ts"

const BACKOFF = { base: 500, max: 30_000 }
/** A process that lived this long was sound, and its end starts the backoff afresh. */
const SOUND_AFTER = 60_000
/** A burst has to end, also when its processes keep dying. */
const BURST_RESTARTS = 5

/** Keeps `numWorkers` processes running until a stop, or until each has finished its burst. */
export const supervise = async (flags: WorkerFlags, config: Config, stops: Stops): Promise<void> => {
  const log = makeLog(config)
  const keepOne = async (_: unknown, index: number): Promise<boolean> => {
    // Each process has metrics and health of its own.
    const metricsPort = config.metricsPort && config.metricsPort + index
    for (let deaths = 1; !stops.signal.aborted; deaths++) {
      const startedAt = performance.now()
      const { pid, ok, how } = await runChild({ ...flags, metricsPort }, stops)
      if (performance.now() - startedAt > SOUND_AFTER) deaths = 1
      if (stops.signal.aborted || (config.burst && (ok || deaths > BURST_RESTARTS))) return ok
      const pause = backoffDelay(BACKOFF, deaths, Math.random())
      log("warn", `A worker process ended (${how}). Restarting it in ${span(pause)}`, { pid, restartIn: pause })
      await delay(pause, undefined, { signal: stops.signal }).catch(() => {})
    }
    return true
  }

  const processes = config.numWorkers ?? 1
  log("info", "Supervisor started", { pid: process.pid, processes })
  const failed = (await Promise.all(Array.from({ length: processes }, keepOne))).filter((ok) => !ok).length
  if (failed > 0) throw new Failure(`${failed} of ${processes} worker processes did not end cleanly`)
}
