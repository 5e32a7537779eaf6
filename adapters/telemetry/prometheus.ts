import type { ClientService } from "../../actors/client/service.ts"
import { newRegistry, type Registry } from "./metrics.ts"
import { queueMetrics } from "./queue-metrics.ts"

/** The answer to a scrape. */
export const scrapeResponse = async (registries: ReadonlyArray<Registry>): Promise<Response> => {
  // It brings Effect's HTTP server along, which nothing else here needs.
  const { formatUnsafe } = await import("effect/observability/PrometheusMetrics")
  const text = [...new Set(registries)].map((registry) => formatUnsafe(registry)).join("")
  return new Response(text, { headers: { "Content-Type": "text/plain; version=0.0.4; charset=utf-8" } })
}

/** Gives the handler of a `/metrics` that has the queues' figures alone. */
export const queueScraper = (client: ClientService): (() => Promise<Response>) => {
  const registry = newRegistry()
  const refresh = queueMetrics(client, registry)
  return () => refresh().then(() => scrapeResponse([registry]))
}
