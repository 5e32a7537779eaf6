// Compiled, never run: steps, waits, children, subscriptions and the test kit are typed in both APIs.
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schema from "effect/Schema"
import type * as Stream from "effect/Stream"
import { Client, defineJob, type Gap, handle, type JobContext, type JobEvent, type SignalTimedOut } from "reelq"
import type { JobContext as AsyncContext, Reelq } from "reelq/promises"
import { TestQueue, type TestReelq } from "reelq/testing"
import { expectTypeOf } from "vitest"
import { z } from "zod"

class Declined extends Schema.TaggedError<Declined>()("Declined", {}) {}
class Bank extends Context.Service<Bank, { readonly charge: Effect.Effect<bigint, Declined> }>()("Bank") {}

const Charge = defineJob("charge", {
  payload: Schema.Struct({ cents: Schema.Number }),
  result: Schema.BigInt,
  error: Declined,
})

export const effects = (ctx: JobContext, client: Client["Service"]) => {
  expectTypeOf(
    ctx.step(
      "a",
      Bank.use((bank) => bank.charge),
      { result: Schema.BigInt },
    ),
  ).toEqualTypeOf<Effect.Effect<bigint, Declined, Bank>>()
  const call = ctx.call("b", Charge, { cents: 1 })
  expectTypeOf<Effect.Success<typeof call>>().toEqualTypeOf<bigint>()
  expectTypeOf<Extract<Effect.Error<typeof call>, Declined>>().toEqualTypeOf<Declined>()
  const wait = ctx.waitFor("c", { payload: Schema.Date })
  expectTypeOf<Effect.Success<typeof wait>>().toEqualTypeOf<Date>()
  expectTypeOf<Extract<Effect.Error<typeof wait>, SignalTimedOut>>().toEqualTypeOf<SignalTimedOut>()
  expectTypeOf(ctx.resultsOf(Charge)).toEqualTypeOf<Effect.Effect<ReadonlyArray<bigint>>>()
  const events = client.subscribe("default")
  expectTypeOf<Stream.Success<typeof events>>().toEqualTypeOf<JobEvent | Gap>()
  // @ts-expect-error The payload is wrong.
  ctx.enqueue(Charge, { cents: "1" })
  // @ts-expect-error A child is never folded into another job.
  ctx.call("d", Charge, { cents: 1 }, { unique: { key: "k" } })
  // @ts-expect-error The result does not fit its schema.
  ctx.step("e", Effect.succeed("text"), { result: Schema.Number })
}

export const promises = async (ctx: AsyncContext, reelq: Reelq) => {
  expectTypeOf(await ctx.step("a", async () => 1)).toEqualTypeOf<number>()
  expectTypeOf(await ctx.call("b", Charge, { cents: 1 })).toEqualTypeOf<bigint>()
  expectTypeOf(await ctx.waitFor("c")).toEqualTypeOf<unknown>()
  expectTypeOf(await ctx.waitFor("c", { payload: z.string() })).toEqualTypeOf<string>()
  for await (const event of reelq.subscribe("default")) {
    if (event.type === "stepCompleted") expectTypeOf(event.step).toEqualTypeOf<string>()
    // @ts-expect-error It may be a gap.
    event.jobId
  }
  // @ts-expect-error The payload is wrong.
  await ctx.call("d", Charge, {})
  // @ts-expect-error The result does not fit its schema.
  await ctx.step("e", () => "text", { result: z.number() })
}

export const kit = async (queue: TestReelq) => {
  expectTypeOf(queue).toExtend<Reelq>()
  expectTypeOf(await queue.run(Charge, { cents: 1 })).toEqualTypeOf<bigint>()
  await queue.expectEnqueued(Charge, {}, { state: "pending" })
  // @ts-expect-error There is no such field.
  await queue.expectEnqueued(Charge, { dollars: 1 })

  const handlers = [
    handle(Charge, () =>
      Effect.andThen(
        Client,
        Bank.use((bank) => bank.charge),
      ),
    ),
  ]
  const bare = TestQueue.layer(handlers)
  expectTypeOf<Layer.Services<typeof bare>>().toEqualTypeOf<Bank>()
  const served = TestQueue.layer(handlers, {
    services: Layer.effect(Bank, Effect.as(Client, { charge: Effect.succeed(1n) })),
  })
  expectTypeOf<Layer.Services<typeof served>>().toEqualTypeOf<never>()
}
