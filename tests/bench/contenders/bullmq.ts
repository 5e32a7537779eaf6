import { Queue, Worker } from "bullmq"
import type { Open } from "../contender.ts"

export const open: Open = async ({ url, keep }) => {
  const { hostname: host, port } = new URL(url)
  const connection = { host, port: Number(port) }
  const queue = new Queue("bench", { connection })
  await queue.waitUntilReady()

  return {
    enqueue: async ({ payload }) => String((await queue.add("job", payload)).id),
    enqueueMany: async (jobs) =>
      void (await queue.addBulk(jobs.map(({ payload }) => ({ name: "job", data: payload })))),
    work: async (concurrency, onJob) => {
      const retention = keep === undefined ? {} : { removeOnComplete: { count: keep } }
      const worker = new Worker("bench", async () => onJob(), { connection, concurrency, ...retention })
      await worker.waitUntilReady()
      return () => worker.close()
    },
    counts: async () => {
      const { waiting = 0, active = 0, completed = 0 } = await queue.getJobCounts("waiting", "active", "completed")
      return { unfinished: waiting + active, completed }
    },
    close: () => queue.close(),
  }
}
