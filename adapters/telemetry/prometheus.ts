import type { Registry } from "./metrics.ts"

/** The answer to a scrape. */
export const scrapeResponse = async (registries: ReadonlyArray<Registry>): Promise<Response> => {
  // It brings Effect's HTTP server along, which nothing else here needs.
  const { formatUnsafe } = await import("effect/observability/PrometheusMetrics")
  const text = [...new Set(registries)].map((registry) => formatUnsafe(registry)).join("")
  return new Response(text, { headers: { "Content-Type": "text/plain; version=0.0.4; charset=utf-8" } })
}
