import BeeQueue from "bee-queue"
import type { Open, Payload } from "../contender.ts"

export const open: Open = async ({ url, keep }) => {
  // The settings that its manual gives for a producer and a worker that await no results.
  const settings = { redis: { url }, getEvents: false, storeJobs: false }
  const queue = await new BeeQueue<Payload>("bench", { ...settings, isWorker: false }).ready()

  return {
    enqueue: async ({ payload }) => (await queue.createJob(payload).save()).id,
    enqueueMany: async (jobs) => {
      const errors = await queue.saveAll(jobs.map(({ payload }) => queue.createJob(payload)))
      for (const error of errors.values()) throw error
    },
    work: async (concurrency, onJob) => {
      // It keeps all finished jobs or none.
      const worker = await new BeeQueue("bench", { ...settings, removeOnSuccess: keep !== undefined }).ready()
      worker.process(concurrency, async () => onJob())
      return () => worker.close()
    },
    counts: async () => {
      const { waiting, active, succeeded } = await queue.checkHealth()
      return { unfinished: waiting + active, completed: succeeded }
    },
    close: () => queue.close(),
  }
}
