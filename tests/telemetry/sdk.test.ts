// An app on the OpenTelemetry SDK, using reelq/promises.
import { context, createTraceState, propagation, SpanKind, SpanStatusCode, trace } from "@opentelemetry/api"
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node"
import * as Effect from "effect/Effect"
import { handle as handleEffect } from "reelq"
import { defineJob, handle } from "reelq/promises"
import { expect, it, onTestFinished } from "vitest"
import { openQueue } from "../support/reelq.ts"
import { outline, storedSpec } from "./support.ts"

const startSdk = (options = {}) => {
  const exporter = new InMemorySpanExporter()
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register(options)
  onTestFinished(() => {
    for (const api of [trace, context, propagation]) api.disable()
  })
  const spans = () => exporter.getFinishedSpans()
  return {
    spans,
    named: (name: string) => spans().filter((span) => span.name === name),
    outline: () =>
      outline(
        spans().map((span) => ({
          ...span.spanContext(),
          name: span.name,
          parentSpanId: span.parentSpanContext?.spanId,
        })),
      ),
  }
}

const within = <Value>(name: string, work: () => Promise<Value>) =>
  trace.getTracer("app").startActiveSpan(name, (span) => work().finally(() => span.end()))

const nextTurn = () => new Promise((resolve) => setImmediate(resolve))

const REMOTE = { traceId: "0af7651916cd43dd8448eb211c80319c", spanId: "b7ad6b7169203331", traceFlags: 1 }

const Order = defineJob("order", { queue: "orders", backoff: { base: 1, max: 1 } })
const Mail = defineJob("mail", { queue: "mail" })
const Ship = defineJob("ship", { queue: "ships" })

it("runs one trace through attempts, steps, children and the handlers' own spans", async () => {
  const sdk = startSdk()
  const reelq = await openQueue({ correlation: { "user.id": "user.id" } })
  let mail = { id: "", queue: "" }
  await reelq.work([
    handle(Order, async (_, ctx) => {
      await nextTurn()
      if (ctx.attempt === 1) return within("look up", () => Promise.reject(new RangeError("out of stock")))
      mail = await ctx.step("charge", async () => {
        await nextTurn()
        return within("bank", () => ctx.enqueue(Mail, {}))
      })
      return ctx.call("ship", Ship, {})
    }),
    handle(Mail, () => {}),
    handleEffect(Ship, () => Effect.promise(() => within("label", nextTurn)).pipe(Effect.withSpan("pack"))),
  ])

  const job = await within("checkout", () => reelq.enqueue(Order, { user: { id: 7 } }))
  await job.result()
  await reelq.result(mail)

  expect(sdk.outline()).toEqual([
    "checkout",
    "checkout > send orders",
    ...Array(3).fill("checkout > send orders > process orders"),
    ...[
      "look up",
      "send ships",
      "send ships > process ships",
      "send ships > process ships > pack",
      "send ships > process ships > pack > label",
      "step charge",
      "step charge > bank",
      "step charge > bank > send mail",
      "step charge > bank > send mail > process mail",
    ].map((path) => `checkout > send orders > process orders > ${path}`),
  ])
  const [failed, ...later] = sdk.named("process orders")
  expect(later.map(({ attributes }) => attributes["reelq.outcome"])).toEqual(["suspended", "completed"])
  expect(failed).toMatchObject({
    kind: SpanKind.CONSUMER,
    status: { code: SpanStatusCode.ERROR, message: "out of stock" },
    events: [{ name: "exception", attributes: { "exception.type": "RangeError" } }],
    attributes: {
      ...{ "messaging.system": "reelq", "messaging.operation.type": "process", "messaging.message.id": job.id },
      ...{ "messaging.destination.name": "orders", "reelq.job.name": "order", "reelq.job.attempt": 1 },
      ...{ "reelq.outcome": "retrying", "error.type": "RangeError", "user.id": "7" },
    },
  })
  expect(sdk.named("step charge")[0]?.attributes).toEqual({ "reelq.step.name": "charge", "user.id": "7" })
  expect(sdk.named("send orders")).toMatchObject([
    { kind: SpanKind.PRODUCER, attributes: { "reelq.outcome": "enqueued" } },
  ])
})

it("keeps apart the traces of jobs that share calls, and starts one for a job that has none", async () => {
  const reelq = await openQueue()
  const seen = new Map<string, string | undefined>()
  const early = await reelq.enqueue(Mail, {})
  await reelq.work([
    handle(Order, async (_, ctx) => {
      await ctx.step("wait", () => nextTurn())
      seen.set(ctx.id, trace.getActiveSpan()?.spanContext().traceId)
    }),
  ])
  // Later than the worker, as in an app whose SDK starts slowly.
  const sdk = startSdk()
  const enqueue = async () => ({
    traceId: trace.getActiveSpan()?.spanContext().traceId,
    job: await reelq.enqueue(Order, {}),
  })
  const sent = await Promise.all(Array.from({ length: 30 }, () => within("request", enqueue)))
  await within("start-up", () => reelq.work([handle(Mail, () => {})]))
  await Promise.all([early, ...sent.map(({ job }) => job)].map((job) => job.result()))

  expect(seen).toEqual(new Map(sent.map(({ job, traceId }) => [job.id, traceId])))
  expect(sdk.outline()).toContain("process mail")
})

it("carries baggage and tracestate to a job's children, and gives a batch one span", async () => {
  const sdk = startSdk()
  const reelq = await openQueue()
  const carried = () => [
    propagation.getActiveBaggage()?.getEntry("tenant")?.value,
    trace.getActiveSpan()?.spanContext().traceState?.serialize(),
  ]
  await reelq.work([handle(Order, (_, ctx) => ctx.call("ship", Ship, {})), handle(Ship, carried)])
  const caller = propagation.setBaggage(
    trace.setSpanContext(context.active(), { ...REMOTE, traceState: createTraceState("vendor=1") }),
    propagation.createBaggage({ tenant: { value: "acme & co" } }),
  )
  const jobs = await context.with(caller, () => reelq.enqueueMany(Order, [{ payload: 1 }, { payload: 2 }]))

  for (const job of jobs) expect(await job.result()).toEqual(["acme & co", "vendor=1"])
  expect(sdk.named("send orders")).toMatchObject([{ attributes: { "messaging.batch.message_count": 2 } }])
})

it("connects the trace when the app has no W3C propagator, and records none that is not sampled", async () => {
  const sdk = startSdk({ propagator: null })
  const reelq = await openQueue()
  await reelq.work([handle(Mail, () => trace.getActiveSpan()?.spanContext().traceId)])
  const runUnder = async (traceFlags: number) => {
    const caller = trace.setSpanContext(context.active(), { ...REMOTE, traceFlags })
    return (await context.with(caller, () => reelq.enqueue(Mail, {}))).result()
  }
  expect(await runUnder(0)).toBe(REMOTE.traceId)
  expect(sdk.spans()).toEqual([])
  expect(await runUnder(1)).toBe(REMOTE.traceId)
  expect(sdk.spans().map(({ name }) => name)).toEqual(["send mail", "process mail"])
})

it("ends the span of a step that hangs when its attempt times out", async () => {
  const sdk = startSdk()
  const reelq = await openQueue()
  await reelq.work([handle(Mail, (_, ctx) => ctx.step("smtp", () => new Promise(() => {})))])
  const job = await reelq.enqueue(Mail, {}, { timeout: 400, maxAttempts: 1 })
  await expect(job.result()).rejects.toThrow()
  expect(sdk.outline()).toEqual(["send mail", "send mail > process mail", "send mail > process mail > step smtp"])
  expect(sdk.named("process mail")[0]?.attributes["error.type"]).toBe("JobTimedOut")
})

it("stores nothing, and reports no span, with no SDK", async () => {
  const reelq = await openQueue()
  const reports: Array<object> = []
  const worker = await reelq.work([handle(Order, (_, ctx) => ctx.enqueue(Mail, {}))], {
    onAttempt: (report) => reports.push(report),
  })
  const job = await reelq.enqueue(Order, {})
  const child = (await job.result()) as typeof job
  await worker.stop()
  expect(await storedSpec(reelq, job)).toEqual({ trace: undefined, correlation: undefined })
  expect(await storedSpec(reelq, child)).toEqual({ trace: undefined, correlation: undefined })
  expect(reports).toEqual([expect.not.objectContaining({ traceId: expect.anything() })])
})
