import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Client, defineConfig, defineJob, handle } from "reelq"

class Mailer extends Context.Service<Mailer, { readonly send: Effect.Effect<void> }>()("Mailer") {}
class Ledger extends Context.Service<Ledger, number>()("Ledger") {}

const Send = defineJob<{ to: string }, void>("send")
const Count = defineJob<number>("count")
const send = handle(Send, () => Mailer.use((mailer) => mailer.send))
const count = handle(Count, () => Client.use((client) => client.queues()))
const mailer = Layer.succeed(Mailer, { send: Effect.void })
const ledger = Layer.succeed(Ledger, 0)

defineConfig({ handlers: [count] })
defineConfig({ handlers: [send, count], layer: Layer.merge(mailer, ledger), onStart: () => Ledger.use(Effect.succeed) })
defineConfig({
  schedules: [
    { name: "a", job: Send, payload: { to: "ada" }, cron: "@daily" },
    { name: "b", job: Count, payload: 1, cron: "@daily" },
  ],
})

// @ts-expect-error: there is no layer
defineConfig({ handlers: [send] })
// @ts-expect-error: the layer gives another service
defineConfig({ handlers: [send], layer: ledger })
// @ts-expect-error: so it is for a handler that is written in place
defineConfig({ handlers: [handle(Send, () => Mailer.use((service) => service.send))], layer: ledger })
// @ts-expect-error: so it is for a hook
defineConfig({ layer: mailer, onStart: () => Ledger.use(Effect.succeed) })
// @ts-expect-error: the payload is another job's
defineConfig({ schedules: [{ name: "a", job: Send, payload: 1, cron: "@daily" }] })
// @ts-expect-error: there is no such key
defineConfig({ concurency: 1 })
