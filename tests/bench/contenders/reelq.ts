import * as Schema from "effect/Schema"
import { connect, defineJob, handle } from "reelq/promises"
import type { Open } from "../contender.ts"
import { runnerStarter } from "./reelq-runner.ts"

const QUEUE = "bench"
const Job = defineJob("job", { queue: QUEUE, payload: Schema.Struct({ index: Schema.Number, text: Schema.String }) })

export const open: Open = async ({ url, keep }) => {
  const reelq = await connect({ url, prefix: "reelq" })
  if (keep !== undefined) await reelq.configure(QUEUE, { retention: { completed: { count: keep } } })

  return {
    enqueue: async ({ payload, key }) => (await reelq.enqueue(Job, payload, { key })).id,
    enqueueMany: async (jobs) => void (await reelq.enqueueMany(Job, jobs)),
    work: async (concurrency, onJob) => {
      const worker = await reelq.work([handle(Job, async () => onJob())], { concurrency })
      return async () => void (await worker.stop())
    },
    counts: async () => {
      const { pending, active, waiting, completed } = await reelq.counts(QUEUE)
      return { unfinished: pending + active + waiting, completed }
    },
    close: () => reelq.close(),
    startRunner: runnerStarter(reelq, QUEUE),
    log: {
      replay: async (id) => (await reelq.replay({ id, queue: QUEUE })).length,
      rebuild: async () => (await reelq.rebuild(QUEUE)).events,
    },
  }
}
