import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as Schedule from "effect/Schedule"
import * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import { Client, defineJob, handle, NonRetryable, RedisStore, Snooze, type Store, Worker } from "reelq"
import { handle as handleAsync } from "reelq/promises"
import { expect, it } from "vitest"
import { numbered } from "../support/engine.ts"
import { freshPrefix, redisUrl } from "../support/redis.ts"
import { until } from "../support/until.ts"

class Bounced extends Schema.TaggedError<Bounced>()("Bounced", { to: Schema.String }) {}
class Mailer extends Context.Service<Mailer, { readonly from: string }>()("Mailer") {}

const Send = defineJob("send", {
  payload: Schema.Struct({ to: Schema.String }),
  result: Schema.String,
  error: Bounced,
  maxAttempts: 2,
  backoff: Schedule.spaced(1),
})
const Job = defineJob("job", { maxAttempts: 1 })

const run = <Value, Error>(program: Effect.Effect<Value, Error, Client | Store | Scope.Scope>) =>
  Effect.runPromise(
    Effect.provide(Effect.scoped(program), RedisStore.layer({ url: redisUrl(), prefix: freshPrefix() })),
  )

it("gives handlers and hooks their services, and waiters a typed result or error", () =>
  run(
    Effect.gen(function* () {
      const client = yield* Client
      const hooks: string[] = []
      const hook = (name: string) => () => Mailer.useSync(({ from }) => hooks.push(`${name} ${from}`))
      const send = handle(Send, ({ to }) =>
        to === "gone" ? new Bounced({ to }) : Mailer.useSync(({ from }) => `${from}>${to}`),
      )
      const worker = Worker.layer([send, handleAsync(Job, async () => "async")], {
        onStart: hook("start"),
        onStop: hook("stop"),
      })
      yield* Effect.gen(function* () {
        expect(yield* (yield* client.enqueue(Send, { to: "ada" })).result).toBe("me>ada")
        expect(yield* (yield* client.enqueue(Job, 0)).result).toBe("async")
        const bounced = yield* client.enqueue(Send, { to: "gone" })
        expect(yield* Effect.catchTag(bounced.result, "Bounced", ({ to }) => Effect.succeed(to))).toBe("gone")
        expect(yield* client.get(bounced)).toMatchObject({ state: "failed", attempt: 2 })
      }).pipe(Effect.provide(Layer.provide(worker, Layer.succeed(Mailer, { from: "me" }))))
      expect(hooks).toEqual(["start me", "stop me"])
    }),
  ))

it("interrupts the fiber and runs its finalizers, on a timeout and on a cancel", () =>
  run(
    Effect.gen(function* () {
      const client = yield* Client
      const finalized: string[] = []
      let started = 0
      const hang = handle(Job, (_, ctx) =>
        Effect.gen(function* () {
          yield* Effect.addFinalizer((exit) =>
            Effect.sync(() => finalized.push(`${ctx.signal.reason._tag} ${Exit.hasInterrupts(exit)}`)),
          )
          started++
          yield* Effect.never
        }),
      )
      yield* Layer.build(Worker.layer([hang]))
      const late = yield* client.enqueue(Job, 0, { timeout: 20 })
      expect(yield* Effect.flip(late.result)).toMatchObject({ _tag: "JobFailed", reason: "timeout" })
      const unwanted = yield* client.enqueue(Job, 0)
      yield* Effect.promise(() => until(() => started === 2))
      yield* client.cancel(unwanted)
      yield* Effect.promise(() => until(() => finalized.length === 2))
      expect(finalized).toEqual(["JobTimedOut true", "JobCancelled true"])
    }),
  ))

it("takes outcomes, defects and self-interruption from an Effect", () =>
  run(
    Effect.gen(function* () {
      const client = yield* Client
      const effects = [
        new Snooze("1 hour"),
        new NonRetryable("no"),
        Effect.die(new RangeError("bug")),
        Effect.interrupt,
      ]
      const jobs = yield* client.enqueueMany(Job, numbered(effects.length))
      const worker = Worker.layer([handle(Job, (index) => effects[index as number] ?? Effect.void)], { burst: true })
      yield* Effect.provide(
        Worker.use(({ done }) => done()),
        worker,
      )
      expect(yield* Effect.forEach(jobs, client.get)).toMatchObject([
        { state: "scheduled" },
        { state: "failed", error: { name: "NonRetryable" } },
        { state: "failed", error: { name: "RangeError", message: "bug" } },
        { state: "failed" },
      ])
    }),
  ))

it("fails with tagged errors, not defects, and does nothing until it is run", () =>
  run(
    Effect.gen(function* () {
      const client = yield* Client
      const calls: Array<Effect.Effect<unknown, { readonly _tag: string }, Store | Scope.Scope>> = [
        client.enqueue(Send, { to: 1 as never }),
        client.enqueue(Job, 0, { delay: -1 }),
        client.enqueueMany(undefined as never, []),
        client.configure("default", { rate: 5 as never }),
        client.schedule("s", Job, 0, { cron: "* * *" }),
        client.counts("a/b"),
        client.unschedule("s"),
        Layer.build(Worker.layer([])),
        Layer.build(RedisStore.layer({ url: "localhost" })),
      ]
      const errors = yield* Effect.forEach(calls, (call) => Effect.flip(call))
      expect(errors.map(({ _tag }) => _tag)).toEqual([
        ...["InvalidPayload", ...Array(5).fill("InvalidOption"), "ScheduleNotFound", "InvalidOption", "InvalidOption"],
      ])
      const twice = client.enqueue(Job, 0)
      expect(yield* client.counts("default")).toMatchObject({ pending: 0 })
      expect((yield* twice).id).not.toBe((yield* twice).id)
    }),
  ))

it("leaves a queue open when a rebuild is interrupted", () =>
  run(
    Effect.gen(function* () {
      const client = yield* Client
      yield* client.enqueueMany(Job, numbered(1500))
      const closed = Effect.repeat(client.overview("default"), { until: ({ rebuilding }) => rebuilding })
      yield* Effect.raceFirst(client.rebuild("default"), closed)
      expect(yield* client.overview("default")).toMatchObject({ rebuilding: false, counts: { pending: 1500 } })
    }),
  ))

it("lets one waiter give up without disturbing another", () =>
  run(
    Effect.gen(function* () {
      const client = yield* Client
      const job = yield* client.enqueue(Job, 0)
      const impatient = Effect.andThen(
        Effect.timeoutOption(job.result, 1),
        Layer.build(Worker.layer([handle(Job, () => Effect.succeed(7))])),
      )
      const [result] = yield* Effect.all([job.result, impatient], { concurrency: 2 })
      expect(result).toBe(7)
    }),
  ))
