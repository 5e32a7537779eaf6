import { Queue, Worker } from "groupmq"
import { Redis } from "ioredis"
import type { NewJob, Open, Payload } from "../contender.ts"

const ALL = 1_000_000_000
const GROUPS = 100

// Every job needs a group. Those with no key share enough groups to fill all slots: a group each is far slower.
const toOptions = ({ payload, key }: NewJob) => ({ groupId: key ?? `group-${payload.index % GROUPS}`, data: payload })

export const open: Open = async ({ url, keep = ALL }) => {
  // It is written for ioredis 5, which speaks RESP2.
  const redis = new Redis(url, { protocol: 2, maxRetriesPerRequest: null })
  await redis.ping()
  const settings = { redis, namespace: "bench", keepCompleted: keep }
  const queue = new Queue<Payload>(settings)
  // It has no bulk call but this batching, whose timer would slow single enqueues.
  const batching = new Queue<Payload>({ ...settings, autoBatch: { size: 100, maxWaitMs: 1 } })

  return {
    enqueue: async (job) => (await queue.add(toOptions(job))).id,
    enqueueMany: async (jobs) => void (await Promise.all(jobs.map((job) => batching.add(toOptions(job))))),
    work: async (concurrency, onJob) => {
      const worker = new Worker({ queue, concurrency, handler: async () => onJob() })
      return () => worker.close()
    },
    counts: async () => {
      const [waiting, active] = [await queue.getWaitingCount(), await queue.getActiveCount()]
      return { unfinished: waiting + active, completed: await queue.getCompletedCount() }
    },
    close: () => queue.close(),
  }
}
