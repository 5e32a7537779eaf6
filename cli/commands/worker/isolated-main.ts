// The entry point of a process that runs handlers for a worker whose config says `isolate`.
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { runHook } from "../../../actors/worker/start.ts"
import type { Config } from "../../../adapters/config/config.ts"
import { RedisStore } from "../../../adapters/redis/index.ts"
import { openChannel } from "../../../adapters/runners/isolate/channel.ts"
import { serveHandlers } from "../../../adapters/runners/isolate/child.ts"
import { storeOptionsOf } from "../../config/check.ts"
import { withStore } from "../../connection.ts"
import { reportFailure } from "../../failure.ts"
import { type Telemetry, withTelemetry } from "../../telemetry.ts"
import { exit, leaveOnClosedPipe, whenPipeCloses } from "../../terminal/output.ts"
import { loadWorkerConfig, type WorkerFlags } from "./flags.ts"
import { loggerLayer, makeLog } from "./log.ts"
import { starting } from "./serve.ts"

const channel = openChannel()

const work = Effect.fnUntraced(function* ({ layer, handlers = [], onStart, onStop }: Config) {
  const services = layer ? yield* starting("The config's layer", Layer.build(layer)) : Context.empty()
  yield* starting("A process for handlers", Effect.provideContext(runHook(onStart), services))
  yield* Effect.provideContext(serveHandlers(channel, handlers), services)
  yield* Effect.catchCause(Effect.provideContext(runHook(onStop), services), (cause) =>
    Effect.logError("onStop failed", cause),
  )
})

/** It does not wait for Redis: only the worker needs that for a job to run. */
const serve = (config: Config, { tracer, log }: Telemetry): Promise<void> =>
  withStore(RedisStore.layer(storeOptionsOf(config)), config, ({ run }) => {
    const working = Effect.scoped(work(config))
    const traced = tracer === undefined ? working : Effect.withTracer(working, tracer)
    return run(Effect.provide(traced, loggerLayer(makeLog(config, log), config.logLevel)))
  })

// When nobody reads the log any more, the worker drains, and the job in hand should finish.
leaveOnClosedPipe()
whenPipeCloses(() => {})

try {
  const config = await loadWorkerConfig((await channel.input) as WorkerFlags)
  await withTelemetry(
    (message) => makeLog(config)("warn", message),
    (telemetry) => serve(config, telemetry),
  )
} catch (error) {
  process.exitCode = reportFailure(error)
}
await exit()
