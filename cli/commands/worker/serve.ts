// One worker in this process, from its config to its stop.
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import { Client } from "../../../actors/client/service.ts"
import { startWorker, type WorkerService } from "../../../actors/worker/start.ts"
import type { Config } from "../../../adapters/config/config.ts"
import { startPools } from "../../../adapters/runners/start.ts"
import { DEFAULTS } from "../../../core/defaults.ts"
import { toMillis } from "../../../core/duration.ts"
import type { Store } from "../../../core/store/port.ts"
import { workerOptionsOf } from "../../config/check.ts"
import { withRedis } from "../../connection.ts"
import { Failure, messageOf } from "../../failure.ts"
import { type Telemetry, withTelemetry } from "../../telemetry.ts"
import { plural } from "../../terminal/format.ts"
import { exit } from "../../terminal/output.ts"
import type { WorkerFlags } from "./flags.ts"
import { isolatedProgram } from "./isolated.ts"
import { type Log, logAttempt, loggerLayer, makeLog } from "./log.ts"
import { startMonitor } from "./monitoring.ts"
import { HALT_WITHIN, type Stops } from "./stops.ts"

const RRQ_OVERTIME = 2000

/** Users' layers and hooks may fail with anything, so the message says which part it was. */
export const starting = <Value, Needs>(
  part: string,
  work: Effect.Effect<Value, unknown, Needs>,
): Effect.Effect<Value, Failure, Needs> =>
  Effect.catchCause(work, (cause) =>
    Effect.fail(new Failure(`${part} did not start: ${messageOf(Cause.squash(cause))}`)),
  )

/** What a worker is started with. */
interface Setup {
  readonly config: Config
  readonly flags: WorkerFlags
  readonly stops: Stops
  readonly telemetry: Telemetry
  readonly log: Log
}

/** Starts all that the config describes. The scope stops it in the opposite order, so the worker goes first. */
const start = Effect.fnUntraced(function* ({
  config,
  flags,
  stops,
  telemetry,
  log,
}: Setup): Effect.fn.Return<WorkerService, Failure, Store | Client | Scope.Scope> {
  const client = yield* Client
  const monitor = yield* startMonitor(config, telemetry, log)
  const child = config.isolate && config.handlers?.length ? isolatedProgram(flags) : undefined
  // The layer and the hooks belong where the handlers run.
  const { layer, onStart, onStop }: Config = child === undefined ? config : {}
  const services = layer ? yield* starting("The config's layer", Layer.build(layer)) : Context.empty()
  for (const { name, job, payload, ...options } of config.schedules ?? []) {
    yield* starting(`The schedule ${name}`, client.schedule(name, job, payload, options))
  }
  const pools = yield* Effect.mapError(startPools(config, child), ({ message }) => new Failure(message))
  // In time for their jobs to be handed back.
  stops.on("halt", () => setTimeout(pools.kill, HALT_WITHIN / 2))
  // RRQ waits for its runners no longer than this past the shutdown grace, whatever their own grace is.
  if (config.rrqDefaults !== undefined) {
    const patience = toMillis(config.shutdownGrace ?? DEFAULTS.shutdownGrace, "shutdownGrace") + RRQ_OVERTIME
    stops.on("drain", () => Effect.runFork(Effect.delay(Effect.sync(pools.kill), patience)))
  }
  const worker = startWorker(pools.handlers, {
    ...{ ...workerOptionsOf(config), ...pools.options, onStart, onStop },
    onAttempt: (report) => {
      logAttempt(log, report)
      monitor?.onAttempt(report)
      config.onAttempt?.(report)
    },
  })
  const started = yield* starting("The worker", Effect.provideContext(worker, services))
  monitor?.watch(started)
  return started
})

const work = Effect.fnUntraced(function* (setup: Setup) {
  const { stops, log } = setup
  const worker = yield* start(setup)
  const { queues, concurrency, pid } = worker.info()
  log("info", "Worker started", { worker: worker.id, queues: queues.join(","), concurrency, pid })
  stops.on("drain", () => {
    const { active } = worker.info()
    if (active > 0)
      log("info", `Draining ${plural(active, "job")}. A second signal stops at once`, { worker: worker.id })
    Effect.runFork(worker.stop())
  })
  stops.on("halt", () => Effect.runFork(worker.stop({ grace: 0 })))
  yield* worker.done()
  const { completed, retried, failed } = worker.info()
  log("info", "Worker stopped", { worker: worker.id, completed, retried, failed })
})

export const serve = async (config: Config, stops: Stops, flags: WorkerFlags): Promise<void> => {
  const log = makeLog(config)
  const abandon = (message: string, stack?: string): void => {
    log("error", message, { pid: process.pid, stack })
    void exit(1)
  }
  process.on("uncaughtException", (error) => abandon(`Uncaught error: ${messageOf(error)}`, error?.stack))
  stops.on("halt", () =>
    setTimeout(() => abandon("Stopped without finishing. Its jobs run again once their leases end"), HALT_WITHIN),
  )
  const exporting = (telemetry: Telemetry): Promise<void> =>
    withRedis(config, async ({ run }) => {
      if (stops.signal.aborted) return
      const exported = makeLog(config, telemetry.log)
      const working = Effect.scoped(work({ config, flags, stops, telemetry, log: exported }))
      const traced = telemetry.tracer === undefined ? working : Effect.withTracer(working, telemetry.tracer)
      await run(Effect.provide(traced, loggerLayer(exported, config.logLevel)))
    })
  const halted = new Promise<void>((resolve) => stops.on("halt", () => resolve()))
  await withTelemetry((message) => log("warn", message), exporting, halted)
}
