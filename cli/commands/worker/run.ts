import { withRedis } from "../../connection.ts"
import { loadWorkerConfig, type WorkerFlags } from "./flags.ts"
import { serve } from "./serve.ts"
import { stopsFromSignals } from "./stops.ts"
import { supervise } from "./supervisor.ts"

export const run = async (flags: WorkerFlags): Promise<void> => {
  const config = await loadWorkerConfig(flags)
  const stops = stopsFromSignals()
  if (config.numWorkers === undefined) return serve(config, stops, flags)
  // A wrong address is said once, and not by each process at each restart.
  await withRedis(config, async () => {})
  return supervise(flags, config, stops)
}
