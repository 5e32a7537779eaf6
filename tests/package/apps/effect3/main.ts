import { Schema } from "@effect/schema"
import { Effect } from "effect"
import { connect, defineJob, handle } from "reelq/promises"

const Invoice = Schema.Struct({ due: Schema.Date })

const Remind = defineJob("remind", {
  payload: { decode: Schema.decodeUnknownSync(Invoice), encode: Schema.encodeSync(Invoice) },
})

const reelq = await connect({ url: process.env.REDIS_URL, prefix: process.env.REELQ_PREFIX })
await reelq.work([handle(Remind, ({ due }) => Effect.runPromise(Effect.succeed(`due on ${due.toISOString()}`)))])
const job = await reelq.enqueue(Remind, { due: new Date("2030-01-02") })
console.log(await job.result())
await reelq.close()

// @ts-expect-error A wrong payload.
export const mistake = () => reelq.enqueue(Remind, { due: "tomorrow" })
