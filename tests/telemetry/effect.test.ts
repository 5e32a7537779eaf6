// An Effect app, with its own tracer and logger.
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Logger from "effect/Logger"
import * as Option from "effect/Option"
import * as References from "effect/References"
import * as Tracer from "effect/Tracer"
import { Client, defineJob, handle, RedisStore, Worker } from "reelq"
import { handle as handleAsync } from "reelq/promises"
import { expect, it } from "vitest"
import { spanIn } from "../../actors/tracing/headers.ts"
import { openQueue } from "../support/reelq.ts"
import { outline, storedSpec } from "./support.ts"

const Order = defineJob("order", { queue: "orders" })
const Ship = defineJob("ship", { queue: "ships" })
const Mail = defineJob("mail", { queue: "mail" })

const recordingTracer = () => {
  const spans: Array<Tracer.Span> = []
  const tracer = Tracer.make({
    span: (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1] as Tracer.Span,
  })
  const ended = () =>
    spans
      .filter(({ status }) => status._tag === "Ended")
      .map(({ name, traceId, spanId, parent }) => ({
        ...{ name, traceId, spanId },
        parentSpanId: Option.getOrUndefined(parent)?.spanId,
      }))
  return { layer: Layer.succeed(Tracer.Tracer, tracer), outline: () => outline(ended()) }
}

const runOrder = (payload: unknown) =>
  Client.use((client) => Effect.flatMap(client.enqueue(Order, payload), (job) => job.result))

it("runs one trace through Effect and async handlers alike, and annotates their logs", async () => {
  const reelq = await openQueue()
  const tracer = recordingTracer()
  const logged: Array<object> = []
  const logger = Logger.make(({ message, fiber }) =>
    logged.push({ message, ...fiber.getRef(References.CurrentLogAnnotations) }),
  )
  const worker = Worker.layer([
    handle(Order, (_, ctx) =>
      ctx
        .step("charge", Effect.withSpan(Effect.log("charged"), "bank"))
        .pipe(Effect.andThen(ctx.call("ship", Ship, {}))),
    ),
    // Through a connection of its own, which knows nothing of the job.
    handleAsync(Ship, (_, ctx) =>
      ctx.step("tell", async () => (await reelq.enqueue(Mail, await reelq.queues())).result()),
    ),
    handle(Mail, () => Effect.void),
  ])
  const store = RedisStore.layer({
    url: reelq.url,
    prefix: reelq.prefix,
    correlation: { tenant: "tenant", jobId: "tenant" },
  })
  const services = Layer.provideMerge(worker, Layer.mergeAll(store, tracer.layer, Logger.layer([logger])))
  await Effect.runPromise(runOrder({ tenant: "acme" }).pipe(Effect.withSpan("checkout"), Effect.provide(services)))

  expect(tracer.outline()).toEqual([
    "checkout",
    "checkout > send orders",
    ...Array(2).fill("checkout > send orders > process orders"),
    ...[
      "send ships",
      "send ships > process ships",
      "send ships > process ships > step tell",
      "send ships > process ships > step tell > send mail",
      "send ships > process ships > step tell > send mail > process mail",
      "step charge",
      "step charge > bank",
    ].map((path) => `checkout > send orders > process orders > ${path}`),
  ])
  expect(logged).toContainEqual(
    expect.objectContaining({ message: ["charged"], tenant: "acme", jobId: expect.not.stringMatching("acme") }),
  )
})

it("passes a trace on unchanged through processes that have no tracer", async () => {
  const reelq = await openQueue()
  await reelq.work([handleAsync(Order, (_, ctx) => ctx.step("tell", () => ctx.enqueue(Mail, {})))])
  const caller = Tracer.externalSpan({ traceId: "1".repeat(32), spanId: "2".repeat(16) })
  const store = RedisStore.layer({ url: reelq.url, prefix: reelq.prefix })
  const traced = runOrder({}).pipe(Effect.withParentSpan(caller), Effect.provide(store))
  const traceOfChild = async (order: typeof traced) => (await storedSpec(reelq, await Effect.runPromise(order))).trace

  expect(await traceOfChild(traced)).toEqual({ traceparent: `00-${caller.traceId}-${caller.spanId}-01` })
  expect(await traceOfChild(Effect.withTracerEnabled(traced, false))).toBeUndefined()
  expect(await traceOfChild(Effect.provide(runOrder({}), store))).toBeUndefined()
})

const IDS = "0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331"

it.each([
  [`00-${IDS}-01`, true],
  [`00-${IDS}-00`, false],
  [`01-${IDS}-03-more`, true],
  [`00-${IDS}-01-more`, undefined],
  [`ff-${IDS}-01`, undefined],
  [`00-${IDS.toUpperCase()}-01`, undefined],
  [`00-${"0".repeat(32)}-b7ad6b7169203331-01`, undefined],
  [`00-${IDS.slice(0, 33)}${"0".repeat(16)}-01`, undefined],
  ["", undefined],
])("reads the traceparent %j", (traceparent, sampled) => {
  expect(spanIn({ traceparent })?.sampled).toBe(sampled)
})
