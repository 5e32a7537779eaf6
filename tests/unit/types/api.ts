// Compiled, never run. Each `@ts-expect-error` is itself an error if the line below it compiles.
import { Context, Effect, Layer, Schema } from "effect"
import { Client, defineJob, handle, type PayloadOf, RedisStore, Worker } from "reelq"
import { handle as handleAsync, type Reelq } from "reelq/promises"
import { expectTypeOf } from "vitest"
import { z } from "zod"

class Bounced extends Schema.TaggedError<Bounced>()("Bounced", {}) {}
class Mailer extends Context.Service<Mailer, { readonly from: string }>()("Mailer") {}

const Send = defineJob("send", { payload: Schema.Struct({ to: Schema.String }), result: Schema.Date, error: Bounced })
const Zod = defineJob("zod", { payload: z.object({ n: z.number().default(1) }), result: z.string() })
const Pair = defineJob("pair", { payload: { decode: (json: unknown) => new URL(String(json)), encode: String } })
const ByHand = defineJob<{ n: number }, string>("byHand")

expectTypeOf<PayloadOf<typeof Send>>().toEqualTypeOf<{ readonly to: string }>()
expectTypeOf<PayloadOf<typeof Zod>>().toEqualTypeOf<{ n: number }>()
expectTypeOf<PayloadOf<typeof Pair>>().toEqualTypeOf<URL>()

export const withPromises = async (reelq: Reelq): Promise<void> => {
  expectTypeOf(await (await reelq.enqueue(Send, { to: "a" })).result()).toEqualTypeOf<Date>()
  expectTypeOf(await reelq.result("id", ByHand)).toEqualTypeOf<string>()
  await reelq.enqueue(Zod, {})
  // @ts-expect-error: a field of the wrong type
  await reelq.enqueue(Send, { to: 1 })
  // @ts-expect-error: a missing field
  await reelq.enqueueMany(ByHand, [{ payload: {} }])
  // @ts-expect-error: the encoded form
  await reelq.enqueue(Pair, "https://example.com")
  // @ts-expect-error: a schedule's payload
  await reelq.schedule("s", Zod, { n: "1" }, { cron: "@daily" })
  // @ts-expect-error: not a duration
  await reelq.enqueue(Zod, {}, { delay: "5s" })
  // @ts-expect-error: not a priority
  await reelq.enqueue(Zod, {}, { priority: "urgent" })
  // @ts-expect-error: no service can be given to it here
  await reelq.work([needsMailer])
}

export const withEffect = Effect.gen(function* () {
  const client = yield* Client
  const job = yield* client.enqueue(Send, { to: "a" })
  expectTypeOf(yield* Effect.catchTag(job.result, "Bounced", () => Effect.succeed(null))).toEqualTypeOf<Date | null>()
  const other = yield* client.enqueue(Zod, {})
  // @ts-expect-error: this job does not declare that error
  Effect.catchTag(other.result, "Bounced", () => Effect.void)
  // @ts-expect-error: a field of the wrong type
  yield* client.enqueue(Send, { to: 1 })
})

// @ts-expect-error: a wrong result
handle(Send, () => Effect.succeed("today"))
// @ts-expect-error: a wrong result
handleAsync(Zod, async ({ n }) => n)
// @ts-expect-error: no such field
handleAsync(Send, ({ cc }) => new Date(cc))
// @ts-expect-error: not a schema
defineJob("job", { payload: { to: "string" } })

const needsMailer = handle(Zod, () => Mailer.useSync(({ from }) => from))
const scoped = handle(ByHand, () =>
  Effect.as(
    Effect.addFinalizer(() => Effect.void),
    "done",
  ),
)
const worker = Layer.provide(Worker.layer([needsMailer, scoped, handleAsync(Pair, () => 1)]), RedisStore.layer())

Effect.runFork(Layer.launch(Layer.provide(worker, Layer.succeed(Mailer, { from: "me" }))))
// @ts-expect-error: a handler's service is missing
Effect.runFork(Layer.launch(worker))
const hooked = Worker.layer([scoped], { onStart: () => Mailer.useSync(() => 1) })
// @ts-expect-error: a hook's service is missing
Effect.runFork(Layer.launch(Layer.provide(hooked, RedisStore.layer())))
// @ts-expect-error: the store is missing
Effect.runFork(Layer.launch(Worker.layer([scoped])))
