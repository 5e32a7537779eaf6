import { once } from "node:events"
import { createServer, type IncomingHttpHeaders, type RequestListener } from "node:http"
import type { AddressInfo } from "node:net"
import type { JobRef, Reelq } from "reelq/promises"
import { onTestFinished } from "vitest"

interface SeenSpan {
  readonly name: string
  readonly traceId: string
  readonly spanId: string
  readonly parentSpanId?: string
}

/** Each span as its path from the root, sorted. A parent that is missing, or in another trace, shows as "?". */
export const outline = (spans: ReadonlyArray<SeenSpan>) => {
  const pathOf = (span: SeenSpan): string => {
    if (!span.parentSpanId) return span.name
    const parent = spans.find(({ traceId, spanId }) => traceId === span.traceId && spanId === span.parentSpanId)
    return `${parent === undefined ? "?" : pathOf(parent)} > ${span.name}`
  }
  return spans.map(pathOf).sort()
}

/** What telemetry has stored with a job. */
export const storedSpec = async (reelq: Reelq, job: JobRef) => {
  const [{ trace, correlation }] = (await reelq.history(job)) as [
    { trace?: Record<string, string>; correlation?: object },
  ]
  return { trace, correlation }
}

/** Serves on loopback until the test ends, and gives the address. */
export const listen = async (listener: RequestListener) => {
  const server = createServer(listener)
  await once(server.listen(0, "127.0.0.1"), "listening")
  onTestFinished(() => {
    server.close()
    server.closeAllConnections()
  })
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`
}

const withAttributes = (item) => ({
  ...item,
  attributes: Object.fromEntries((item.attributes ?? []).map(({ key, value }) => [key, Object.values(value)[0]])),
})

/** An OTLP/HTTP receiver. It reads JSON, and keeps other bodies as they came. */
export const startCollector = async () => {
  const requests: Array<{ path: string; headers: IncomingHttpHeaders; body: string }> = []
  const url = await listen(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString()
    requests.push({ path: request.url ?? "", headers: request.headers, body })
    response.end("{}")
  })
  const items = (signal: string, Kind: string, list: string) =>
    requests
      .filter(({ path }) => path === `/v1/${signal}`)
      .flatMap(({ body }) => JSON.parse(body)[`resource${Kind}`])
      .flatMap((group) =>
        group[`scope${Kind}`]
          .flatMap((scope) => scope[list])
          .map((item) => ({ ...withAttributes(item), resource: withAttributes(group.resource).attributes })),
      )
  return {
    url,
    requests,
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: url, OTEL_EXPORTER_OTLP_PROTOCOL: "http/json" },
    spans: () => items("traces", "Spans", "spans"),
    logs: () => items("logs", "Logs", "logRecords"),
    metrics: () => items("metrics", "Metrics", "metrics"),
  }
}

/** A scrape, as a value for each series. */
export const seriesIn = (text: string): Record<string, number> =>
  Object.fromEntries(
    text
      .split("\n")
      .filter((line) => line !== "" && !line.startsWith("#"))
      .map((line) => [line.slice(0, line.lastIndexOf(" ")), Number(line.slice(line.lastIndexOf(" ")))]),
  )
