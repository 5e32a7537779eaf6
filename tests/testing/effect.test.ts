import { setTimeout as delay } from "node:timers/promises"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schedule from "effect/Schedule"
import * as Schema from "effect/Schema"
import { Client, defineJob, handle } from "reelq"
import { TestQueue, type TestQueueOptions } from "reelq/testing"
import { expect, it } from "vitest"

class Bounced extends Schema.TaggedError<Bounced>()("Bounced", { to: Schema.String }) {}
class Mailer extends Context.Service<Mailer, { send(to: string): Effect.Effect<string, Bounced> }>()("Mailer") {}

const Audit = defineJob("audit", { payload: Schema.Struct({ at: Schema.Date }) })
const Send = defineJob("send", {
  payload: Schema.String,
  result: Schema.String,
  error: Bounced,
  backoff: Schedule.spaced("1 hour"),
  maxAttempts: 3,
})
const send = handle(Send, (to) => Mailer.use((mailer) => mailer.send(to)))
const Task = defineJob<undefined, unknown>("task", { maxAttempts: 1 })

/** Gives how the job ended, and how far the clock moved. */
const runTask = (work: Effect.Effect<unknown, unknown>, options?: TestQueueOptions) =>
  TestQueue.use((queue) =>
    Effect.map(Effect.exit(queue.run(Task, undefined)), (exit) => [
      exit._tag === "Success" ? exit.value : String(exit.cause),
      queue.now(),
    ]),
  ).pipe(Effect.provide(TestQueue.layer([handle(Task, () => work)], { now: 0, ...options })), Effect.runPromise)

it("takes services from outside, and gives a job's typed error after its retries", async () => {
  const mailer = Layer.succeed(Mailer, { send: (to) => Effect.fail(new Bounced({ to })) })
  await Effect.gen(function* () {
    const queue = yield* TestQueue
    expect(yield* Effect.flip(queue.run(Send, "ada"))).toBeInstanceOf(Bounced)
    expect(yield* Clock.currentTimeMillis).toBe(7_200_000)
  }).pipe(Effect.provide(Layer.provide(TestQueue.layer([send], { now: 0 }), mailer)), Effect.runPromise)
})

it("gives services the test's client and clock, and compares decoded payloads", async () => {
  const services = Layer.effect(
    Mailer,
    Effect.map(Client, (client) => ({
      send: (to) =>
        Effect.flatMap(Clock.currentTimeMillis, (now) => client.enqueue(Audit, { at: new Date(now) })).pipe(
          Effect.as(to),
          Effect.orDie,
        ),
    })),
  )
  await Effect.gen(function* () {
    const [queue, client] = [yield* TestQueue, yield* Client]
    const job = yield* client.enqueue(Send, "ada", { delay: 500 })
    expect(yield* queue.advance("1 day")).toMatchObject({ completed: 1 })
    expect(yield* job.result).toBe("ada")
    yield* queue.expectEnqueued(Audit, { at: new Date(500) })
    yield* queue.expectNotEnqueued(Audit, { at: new Date(501) })
  }).pipe(Effect.provide(TestQueue.layer([send], { now: 0, services })), Effect.runPromise)
})

it("moves the clock through a handler's own sleeps, up to its timeout", async () => {
  expect(await runTask(Effect.as(Effect.sleep("4 minutes"), "rested"))).toEqual(["rested", 240_000])
  expect(await runTask(Effect.sleep("1 day"))).toEqual([expect.stringContaining("Timed out"), 300_000])
})

it("does not let a handler's timeout beat real work", async () => {
  expect(
    await runTask(
      Effect.timeout(
        Effect.promise(() => delay(30, "fetched")),
        "10 seconds",
      ),
    ),
  ).toEqual(["fetched", 0])
})

it("moves the clock through sleeps side by side, once its patience is over", async () => {
  const both = Effect.all([Effect.sleep("1 minute"), Effect.sleep("2 minutes")], { concurrency: 2, discard: true })
  expect(await runTask(both, { patience: 300 })).toEqual([undefined, 120_000])
})

it("names a handler that cannot even be interrupted", async () => {
  const [outcome] = await runTask(Effect.uninterruptible(Effect.never), { patience: 50 })
  expect(outcome).toContain('The handler of "task"')
})
