import type { IncomingMessage, ServerResponse } from "node:http"
import { getRequestListener } from "@hono/node-server"
import type { ClientService } from "../../actors/client/service.ts"
import type { AttemptReport } from "../../actors/worker/options.ts"
import type { WorkerService } from "../../actors/worker/start.ts"
import { checkKeys } from "../../core/checks.ts"
import { DEFAULTS } from "../../core/defaults.ts"
import { type Duration, toMillis } from "../../core/duration.ts"
import { InvalidOption } from "../../core/errors.ts"
import { clientOf } from "../promises/bridge.ts"
import type { Reelq } from "../promises/reelq.ts"
import { recordAttempt } from "./attempt-metrics.ts"
import { healthOf, type WorkerHealth } from "./health.ts"
import { gauge, newRegistry, PROCESS_REGISTRY, type Reading, type Registry, replacing } from "./metrics.ts"
import { scrapeResponse } from "./prometheus.ts"
import { queueMetrics } from "./queue-metrics.ts"

/** An idle worker fetches once a lease, and may miss a turn or two. */
export const LEASES_UNTIL_STALLED = 3

export interface MonitorOptions {
  /** An idle worker that has finished no fetch for this long is unhealthy. Default 45 seconds; keep it above `lease`. */
  readonly stalledAfter?: Duration
}

/** Answers any path that ends in `/metrics` or `/health`. It has no login, and shows no job's contents. */
export interface Monitor {
  /** Counts and times a run. Give it to each worker as its `onAttempt`. */
  readonly onAttempt: (report: AttemptReport) => void
  /** Makes `/health` depend on this worker. Until there is one, it fails. */
  readonly watch: (worker: Pick<WorkerService, "info">) => void
  /** A standard fetch handler, for Hono and its kin. */
  readonly fetch: (request: Request) => Promise<Response>
  /** The same for `node:http`, Express and Fastify. */
  readonly listener: (request: IncomingMessage, response: ServerResponse) => Promise<void>
}

const workerReadings = (workers: ReadonlyArray<WorkerHealth>): ReadonlyArray<Reading> => {
  if (workers.length === 0) return []
  const sum = (field: "active" | "concurrency"): number => workers.reduce((total, worker) => total + worker[field], 0)
  return [
    [gauge("reelq_worker_active", "Jobs that this process is running."), sum("active")],
    [gauge("reelq_worker_concurrency", "Jobs that this process may run at once."), sum("concurrency")],
  ]
}

/** Also gives the function that brings `registry` up to date, for an exporter that pushes. */
export const openMonitor = (
  client: ClientService,
  stalledAfter: number,
  registry: Registry = PROCESS_REGISTRY,
): [Monitor, () => Promise<void>] => {
  const watched = new Set<Pick<WorkerService, "info">>()
  const health = (): ReadonlyArray<WorkerHealth> => [...watched].map((worker) => healthOf(worker.info(), stalledAfter))
  const readQueues = queueMetrics(client, registry)
  const showWorkers = replacing(registry)
  const refresh = (): Promise<void> => {
    showWorkers(workerReadings(health()))
    return readQueues()
  }

  const fetch = async (request: Request): Promise<Response> => {
    const route = /\/(metrics|health)\/?$/.exec(new URL(request.url).pathname)?.[1]
    if (route === undefined) return new Response("There are /metrics and /health\n", { status: 404 })
    if (request.method !== "GET" && request.method !== "HEAD") {
      return new Response(null, { status: 405, headers: { Allow: "GET, HEAD" } })
    }
    if (route === "metrics") return refresh().then(() => scrapeResponse([registry, PROCESS_REGISTRY]))
    const workers = health()
    const ok = workers.length > 0 && workers.every(({ status }) => status === "ok")
    return Response.json({ ok, workers }, { status: ok ? 200 : 503, headers: { "Cache-Control": "no-store" } })
  }

  const watch: Monitor["watch"] = (worker) => {
    if (typeof worker?.info !== "function") throw new InvalidOption({ option: "watch", problem: "takes a worker" })
    // A worker that takes a stopped one's place makes the process healthy again.
    for (const earlier of watched) if (earlier.info().state === "stopped") watched.delete(earlier)
    watched.add(worker)
  }
  const listener = getRequestListener(fetch, { overrideGlobalObjects: false })
  return [{ onAttempt: recordAttempt, watch, fetch, listener }, refresh]
}

/** Prometheus metrics and a health check. Takes a connection from `reelq/promises`, or the Effect `Client`. */
export const createMonitor = (connection: Reelq | ClientService, options: MonitorOptions = {}): Monitor => {
  const client = clientOf(connection, "The monitor")
  checkKeys(options, ["stalledAfter"], "the monitor")
  const stalledAfter = toMillis(options.stalledAfter ?? LEASES_UNTIL_STALLED * DEFAULTS.lease, "stalledAfter", 1)
  // A registry of its own, since one process may watch several stores.
  return openMonitor(client, stalledAfter, newRegistry())[0]
}
