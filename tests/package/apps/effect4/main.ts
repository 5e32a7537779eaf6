import { Context, Effect, Layer, Schedule, Schema } from "effect"
import { Client, defineJob, handle, RedisStore, Worker } from "reelq"

class Bounced extends Schema.TaggedError<Bounced>()("Bounced", { to: Schema.String }) {}

class Mailer extends Context.Service<Mailer, { send(to: string): Effect.Effect<string, Bounced> }>()("Mailer") {}

const SendEmail = defineJob("send_email", {
  payload: Schema.Struct({ to: Schema.String }),
  result: Schema.Struct({ messageId: Schema.String }),
  error: Bounced,
  backoff: Schedule.exponential("1 second"),
})

const worker = Worker.layer([
  handle(SendEmail, ({ to }) => Mailer.use((mailer) => Effect.map(mailer.send(to), (messageId) => ({ messageId })))),
])
const mailer = Layer.succeed(Mailer, { send: (to) => Effect.succeed(`sent to ${to}`) })
const store = RedisStore.layer({ url: process.env.REDIS_URL, prefix: process.env.REELQ_PREFIX })

const program = Effect.gen(function* () {
  const client = yield* Client
  const job = yield* client.enqueue(SendEmail, { to: "ada@example.com" })
  console.log((yield* job.result).messageId)
})

await Effect.runPromise(program.pipe(Effect.provide(worker), Effect.provide([store, mailer])))

export const mistakes = Effect.gen(function* () {
  const client = yield* Client
  // @ts-expect-error A wrong payload.
  const job = yield* client.enqueue(SendEmail, { to: 7 })

  // @ts-expect-error A missing service: nothing provides the Mailer.
  Effect.runFork(program.pipe(Effect.provide(worker), Effect.provide(store)))

  const tags = ["JobFailed", "JobCancelled", "JobNotFound", "InvalidResult", "StoreUnavailable"] as const
  const allButBounced = Effect.catchTag(job.result, tags, Effect.die)
  Effect.catchTag(allButBounced, "Bounced", Effect.die) satisfies Effect.Effect<unknown, never>
  // @ts-expect-error An unhandled error: the job's own.
  allButBounced satisfies Effect.Effect<unknown, never>
})
