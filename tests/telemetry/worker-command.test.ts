// `reelq worker run`, with a collector and a scraper of our own.

import { defineJob } from "reelq/promises"
import { expect, it } from "vitest"
import { testRunner } from "../runners/rig.ts"
import { cliProject } from "../support/cli.ts"
import { openQueue } from "../support/reelq.ts"
import { listen, outline, seriesIn, startCollector } from "./support.ts"

const CONFIG = `
import * as Effect from "effect/Effect"
import { handle as handleEffect } from "reelq"
import { defineJob, handle } from "reelq/promises"
const [Order, Ship, Mail] = ["order", "ship", "mail"].map((name) => defineJob(name, { queue: name }))
export default {
  correlation: { "user.id": "user" },
  handlers: [
    handle(Order, async ({ user }, ctx) => {
      await ctx.step("charge", () => ctx.enqueue(Mail, { user }))
      await ctx.call("ship", Ship, { user })
    }),
    handleEffect(Ship, () => Effect.log("packed")),
    handle(Mail, () => {}),
  ],
}`

const withAnOrder = async () => {
  const reelq = await openQueue()
  const job = await reelq.enqueue(defineJob("order", { queue: "order" }), { user: "ada" })
  return { job, reelq, project: cliProject({ "reelq.config.mjs": CONFIG }, reelq) }
}

it("exports one connected trace, its logs and its metrics before it exits", async () => {
  const collector = await startCollector()
  const { project } = await withAnOrder()
  const env = {
    ...collector.env,
    OTEL_EXPORTER_OTLP_HEADERS: "x-key=a%20b",
    OTEL_RESOURCE_ATTRIBUTES: "team=shop,service.instance.id=one",
  }
  expect(await project.run(["worker", "run", "--burst"], { env })).toMatchObject({ code: 0, stderr: "" })

  const spans = collector.spans()
  // The order was enqueued with no trace, so the run that follows its wait starts another.
  expect(outline(spans)).toEqual([
    "process order",
    "process order",
    "process order > send ship",
    "process order > send ship > process ship",
    "process order > step charge",
    "process order > step charge > send mail",
    "process order > step charge > send mail > process mail",
  ])
  const { traceId, spanId, resource, attributes } = spans.find(({ name }) => name === "process ship")
  expect(resource).toMatchObject({ "service.name": "reelq", team: "shop", "service.instance.id": "one" })
  expect(attributes["user.id"]).toBe("ada")
  expect(collector.logs().filter((line) => line.spanId === spanId)).toMatchObject([
    { traceId, body: { stringValue: "packed" }, attributes: { "user.id": "ada" } },
    { traceId, severityText: "Info", attributes: { "user.id": "ada", outcome: "completed" } },
  ])
  expect(collector.logs().at(-1).body.stringValue).toBe("Worker stopped")
  const metrics = collector.metrics()
  expect(metrics.findLast(({ name }) => name === "reelq_attempts_total").sum.dataPoints).toHaveLength(4)
  expect(metrics.map(({ name }) => name)).toContain("reelq_attempt_duration_seconds")
  expect(new Set(collector.requests.map(({ headers }) => headers["x-key"]))).toEqual(new Set(["a b"]))
})

it("does its work and exits when collectors refuse, hang or are misnamed, and prints no key", async () => {
  const { project, job, reelq } = await withAnOrder()
  const env = {
    OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: await listen(() => {}),
    OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: `${await listen((_, response) => response.writeHead(401).end())}/?key=hunter2`,
    OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: await listen((request) => request.destroy()),
    OTEL_METRIC_EXPORT_INTERVAL: "soon",
  }
  const { code, stdout, stderr } = await project.run(["worker", "run", "--burst"], { env })
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" })
  expect(await reelq.get(job)).toMatchObject({ state: "completed" })
  expect(stdout).toContain("No metrics are exported: OTEL_METRIC_EXPORT_INTERVAL has a value that cannot be used")
  expect(stdout).toMatch(/Cannot export logs to http:\/\/127.0.0.1:\d+ \(HTTP 401\)/)
  expect(stdout).not.toContain("hunter2")
})

it("serves metrics and health on loopback, sends protobuf unless told, and says when its port is taken", async () => {
  const collector = await startCollector()
  const { project } = await withAnOrder()
  const worker = project.start(["worker", "run", "--metrics-port", "0"], {
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: `${collector.url}/base/`, OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: "" },
  })
  await worker.waitFor("order completed")
  const [url = "", port = ""] = /http:\/\/127\.0\.0\.1:(\d+)/.exec(worker.output()) ?? []
  const second = project.run(["worker", "run"], { env: { REELQ_METRICS_PORT: port } })

  expect(await (await fetch(`${url}/health`)).json()).toMatchObject({ ok: true, workers: [{ status: "ok" }] })
  expect(seriesIn(await (await fetch(`${url}/metrics`)).text())).toMatchObject({
    'reelq_jobs{queue="order",state="completed"}': 1,
    'reelq_attempts_total{queue="order",name="order",outcome="suspended"}': 1,
    reelq_worker_concurrency: 10,
  })
  expect(await second).toMatchObject({ code: 1, stderr: expect.stringContaining("Cannot serve metrics on 127.0.0.1") })
  expect((await worker.stop()).code).toBe(0)
  expect(new Set(collector.requests.map(({ path, headers }) => `${path} ${headers["content-type"]}`))).toEqual(
    new Set(["/base/v1/traces application/x-protobuf", "/base/v1/metrics application/x-protobuf"]),
  )
})

it("runs one trace from a request to the console, through a worker, to a runner", async () => {
  const collector = await startCollector()
  const runner = testRunner()
  const config = {
    runners: { one: runner.options },
    defaultRunner: "one",
    queues: ["default"],
    correlation: { who: "who" },
  }
  const project = cliProject({ "reelq.config.mjs": `export default ${JSON.stringify(config)}` })
  const { env } = collector
  const server = project.start(["console", "--port", "0"], { env })
  await server.waitFor("The console is at")
  const traceId = "0af7651916cd43dd8448eb211c80319c"
  await fetch(`${/http:\S+/.exec(server.output())?.[0]}api/jobs`, {
    method: "POST",
    headers: { "content-type": "application/json", traceparent: `00-${traceId}-b7ad6b7169203331-01` },
    body: JSON.stringify({ name: "pid", payload: { who: "ada" } }),
  })
  expect((await project.run(["worker", "run", "--burst"], { env })).code).toBe(0)
  expect((await server.stop()).code).toBe(0)

  const spans = collector.spans()
  expect(outline(spans)).toEqual(["? > send default", "? > send default > process default"])
  expect(runner.seen("request")[0].payload.context).toMatchObject({
    trace_context: { traceparent: `00-${traceId}-${spans.find(({ name }) => name === "process default").spanId}-01` },
    correlation_context: { who: "ada" },
  })
  expect(collector.logs().map(({ body }) => body.stringValue)).toContain("Console started")
})
