// A worker's metrics and health, for a scraper or an exporter.
import { once } from "node:events"
import { createServer } from "node:http"
import type { AddressInfo } from "node:net"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { Client } from "../../../actors/client/service.ts"
import type { Config } from "../../../adapters/config/config.ts"
import type { Monitor } from "../../../adapters/telemetry/monitor.ts"
import { DEFAULTS } from "../../../core/defaults.ts"
import { toMillis } from "../../../core/duration.ts"
import { Failure, messageOf } from "../../failure.ts"
import { keepFresh, type Telemetry } from "../../telemetry.ts"
import type { Log } from "./log.ts"

const serveMonitor = Effect.fnUntraced(function* (
  { listener }: Monitor,
  { metricsPort, metricsHost = "127.0.0.1" }: Config,
  log: Log,
): Effect.fn.Return<void, Failure, Scope.Scope> {
  const server = createServer(listener)
  yield* Effect.tryPromise({
    try: () => once(server.listen(metricsPort, metricsHost), "listening"),
    catch: (error) => new Failure(`Cannot serve metrics on ${metricsHost}:${metricsPort}: ${messageOf(error)}`),
  })
  yield* Effect.addFinalizer(() => Effect.sync(() => server.close().closeAllConnections()))
  const host = metricsHost.includes(":") ? `[${metricsHost}]` : metricsHost
  log("info", "Serving /metrics and /health", { url: `http://${host}:${(server.address() as AddressInfo).port}` })
})

/** Undefined when nobody would read it. */
export const startMonitor = Effect.fnUntraced(function* (
  config: Config,
  telemetry: Telemetry,
  log: Log,
): Effect.fn.Return<Monitor | undefined, Failure, Client | Scope.Scope> {
  if (config.metricsPort === undefined && !telemetry.metrics) return undefined
  const { openMonitor, LEASES_UNTIL_STALLED } = yield* Effect.promise(
    () => import("../../../adapters/telemetry/monitor.ts"),
  )
  const stalledAfter = LEASES_UNTIL_STALLED * toMillis(config.lease ?? DEFAULTS.lease, "lease")
  const [monitor, refresh] = openMonitor(yield* Client, stalledAfter)
  if (config.metricsPort !== undefined) yield* serveMonitor(monitor, config, log)
  if (telemetry.metrics) {
    const stop = keepFresh(refresh)
    yield* Effect.addFinalizer(() => Effect.sync(stop))
  }
  return monitor
})
