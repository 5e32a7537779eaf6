// How promptly jobs start and stop, and what keys cost: node --import tsx tests/bench/scheduling.ts
import { once } from "node:events"
import { Redis } from "ioredis"
import { connect, defineJob, handle, type Reelq, type Worker } from "reelq/promises"
import { startRedis } from "../../adapters/testing/redis/start.ts"
import { describeMachine } from "./machine.ts"
import { meter } from "./meter.ts"
import { median, quantile } from "./statistics.ts"

const TRIALS = 200
const ROUND = 4000
const BATCH = 20_000
const Job = defineJob<number>("job")

const redis = await startRedis({ docker: false })
const admin = new Redis(redis.url)

const row = async (title: string, measure: (producer: Reelq, consumer: Reelq) => Promise<string>): Promise<void> => {
  const [producer, consumer] = [await connect({ url: redis.url }), await connect({ url: redis.url })]
  console.log(`${title}: ${await measure(producer, consumer)}`)
  await Promise.all([producer.close(), consumer.close()])
  await admin.flushall("SYNC")
}

const latency = async (trial: (index: number) => Promise<number>): Promise<string> => {
  const times: Array<number> = []
  while (times.length < TRIALS) times.push(await trial(times.length))
  const at = (share: number): string => `${quantile(times, share).toFixed(1)} ms`
  return `median ${at(0.5)}, p99 ${at(0.99)}, worst ${at(1)}`
}

const fill = async (reelq: Reelq, jobs: number, options: (index: number) => object): Promise<void> => {
  for (let done = 0; done < jobs; done += BATCH) {
    const length = Math.min(BATCH, jobs - done)
    await reelq.enqueueMany(
      Job,
      Array.from({ length }, (_, index) => ({ payload: 0, ...options(done + index) })),
    )
  }
}

/** Redis's CPU for the whole life of a job, beside idle jobs of low priority that each hold a key. */
const costIn = async (producer: Reelq, consumer: Reelq, queue: string, isKeyed: boolean): Promise<number> => {
  const figures = await meter(admin, ROUND, async () => {
    await fill(producer, ROUND, (index) => ({ queue, payload: 1, key: isKeyed ? `busy-${index % 1000}` : undefined }))
    let left = ROUND
    const count = handle(Job, (payload) => {
      left -= payload
      if (left === 0) void worker.stop()
    })
    const worker: Worker = await consumer.work([count], { queues: [queue], concurrency: 100 })
    await worker.done()
  })
  return figures["Redis µs/job"] ?? Number.NaN
}

try {
  console.log(await describeMachine(admin, ["reelq"]))
  await row("From due to started, on an idle worker", async (producer, consumer) => {
    await consumer.work([handle(Job, (runAt) => Date.now() - runAt)])
    return latency(async (index) => {
      const runAt = Date.now() + 20 + (index % 30)
      return Number(await (await producer.enqueue(Job, runAt, { runAt })).result())
    })
  })

  await row("From cancel to interrupted", async (producer, consumer) => {
    let started = (_: AbortSignal): void => {}
    await consumer.work([
      handle(Job, (_, { signal }) => {
        started(signal)
        return once(signal, "abort")
      }),
    ])
    return latency(async () => {
      const running = new Promise<AbortSignal>((resolve) => {
        started = resolve
      })
      const [job, signal] = await Promise.all([producer.enqueue(Job, 0), running])
      const start = performance.now()
      const [end] = await Promise.all([once(signal, "abort").then(() => performance.now()), producer.cancel(job)])
      return end - start
    })
  })

  await row("From enqueue to result, beside a key with 100,000 waiting jobs", async (producer, consumer) => {
    await fill(producer, 100_000, () => ({ key: "busy" }))
    await consumer.work([handle(Job, () => {})])
    return latency(async () => {
      const start = performance.now()
      await (await producer.enqueue(Job, 0, { key: "quiet" })).result()
      return performance.now() - start
    })
  })

  await row("Redis CPU a job", async (producer, consumer) => {
    const queues = [0, 1000, 1_000_000].map((keys) => ({ keys, queue: `keys-${keys}`, costs: [] as Array<number> }))
    for (const { keys, queue } of queues) {
      await fill(producer, keys, (index) => ({ queue, key: `idle-${index}`, priority: "low" }))
    }
    // In turns, so that whatever else the machine does falls on all alike.
    for (let round = 0; round < 5; round++) {
      for (const { keys, queue, costs } of queues) costs.push(await costIn(producer, consumer, queue, keys > 0))
    }
    return queues.map(({ keys, costs }) => `${median(costs).toFixed(0)} µs among ${keys} keys`).join(", ")
  })
} finally {
  admin.disconnect()
  await redis.stop()
}
