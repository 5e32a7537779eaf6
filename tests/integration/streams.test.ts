// Faults that queues on Redis Streams and Lua are known for.
import { defineJob, handle } from "reelq/promises"
import { expect, it } from "vitest"
import {
  aborted,
  drain,
  eventTypes,
  gate,
  numbered,
  openRedis,
  openWithClock,
  range,
  recorder,
  untilState,
} from "../support/engine.ts"
import { startServer } from "../support/faults/server.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"

const Job = defineJob("job")
const hanging = [handle(Job, (_, ctx) => aborted(ctx.signal))]

/** A worker that takes jobs and never renews them. By the store's clock, it is dead once an hour has passed. */
const abandon = async (reelq: Awaited<ReturnType<typeof openWithClock>>, count: number, lease = 3_600_000) => {
  const worker = await reelq.work(hanging, { concurrency: count, lease, shutdownGrace: 0 })
  await until(() => worker.info().active === count)
  // So that no late renewal follows the move of the clock.
  const { redis, key } = openRedis(reelq)
  await until(async () => (await redis.pubsub("NUMSUB", key("ready:normal")))[1] === 1)
  await reelq.counts("default")
}

it("runs a job that outlasts its lease only once, beside a second worker", async () => {
  const reelq = await openQueue()
  const { redis, key } = openRedis(reelq)
  const { open, opened } = gate()
  for (const _ of range(2)) await reelq.work([handle(Job, () => opened)], { lease: 1000 })
  const job = await reelq.enqueue(Job, 0)
  const firstEnd = await until(async () => Number(await redis.zscore(key("active"), job.id)))
  await until(async () => Number(await redis.zscore(key("active"), job.id)) > firstEnd + 1500)
  open()
  await job.result()
  expect(await eventTypes(reelq, job)).toEqual(["enqueued", "started", "completed"])
})

it("recovers ten abandoned jobs from behind 150 live ones", async () => {
  const reelq = await openWithClock()
  await reelq.enqueueMany(Job, numbered(160))
  await abandon(reelq, 150, 10 * 3_600_000)
  await abandon(reelq, 10)
  reelq.clock.now += 3_600_001
  const { ran, handlers } = recorder(Job)
  await drain(reelq, handlers)
  expect(ran).toEqual(range(160).slice(150))
})

it("returns memory once 50,000 jobs are pruned, although every 50th ended late", async () => {
  const server = await startServer({ aof: false })
  const reelq = await openWithClock({ url: server.url })
  const { redis, key } = openRedis(reelq)
  const memory = async () => Number(/used_memory:(\d+)/.exec(await redis.info("memory"))?.[1])
  const baseline = await memory()
  await reelq.configure("default", { retention: { completed: { count: 0 } } })
  await reelq.enqueueMany(
    Job,
    numbered(50_000, (n) => (n % 50 === 0 ? { delay: 1000 } : {})),
  )
  const peak = await memory()
  for (const left of [1000, 0]) {
    await drain(reelq, recorder(Job).handlers, { concurrency: 500 })
    await drain(reelq, hanging)
    expect([await redis.xlen(key("log")), await redis.hlen(key("jobs"))]).toEqual([left, left])
    expect([await redis.xlen(key("ready:normal")), (await redis.xpending(key("ready:normal"), "workers"))[0]]).toEqual([
      0, 0,
    ])
    reelq.clock.now += 1000
  }
  await until(async () => (await memory()) - baseline < (peak - baseline) / 5)
})

it("never trims unread or running work, and counts by state", async () => {
  const reelq = await openWithClock()
  await reelq.configure("default", { retention: { completed: { count: 100 } } })
  await reelq.enqueueMany(
    Job,
    numbered(1000, (n) => ({ id: `${n}` })),
  )
  await abandon(reelq, 10)
  await reelq.cancel("500")
  expect(await reelq.counts("default")).toMatchObject({ active: 10, pending: 989, cancelled: 1 })
  reelq.clock.now += 3_600_001
  const { ran, handlers } = recorder(Job)
  await drain(reelq, handlers, { concurrency: 100 })
  expect(ran).toEqual(range(1000).filter((n) => n !== 500))
  await drain(reelq, handlers)
  expect(await reelq.counts("default")).toMatchObject({ active: 0, pending: 0, completed: 100 })
})

it("gathers no consumers over 50 restarts, and drops no job of a dead one", async () => {
  const reelq = await openWithClock()
  const { ran, handlers } = recorder(Job)
  await reelq.enqueueMany(Job, numbered(5))
  await abandon(reelq, 5)
  for (const n of range(50)) {
    await reelq.enqueue(Job, 5 + n)
    await drain(reelq, handlers)
  }
  reelq.clock.now += 3_600_001
  await drain(reelq, handlers)
  expect(ran.slice(50)).toEqual(range(5))
  const { redis, key } = openRedis(reelq)
  expect(await redis.xinfo("CONSUMERS", key("ready:normal"), "workers")).toHaveLength(1)
})

it("keeps empty arrays and long numbers through a delay, a retry, the dead-letter queue and a replay", async () => {
  const reelq = await openQueue()
  const value = { a: [], n: 9007199254740991, o: {}, text: "\u0000\t\ud800é😀/" }
  const metadata = { a: [], n: 9007199254740991 }
  const seen: unknown[] = []
  await reelq.work([
    handle(Job, (payload, ctx) => (seen.push([payload, ctx.metadata]) < 3 ? Promise.reject("no") : payload)),
  ])
  const job = await reelq.enqueue(Job, value, { delay: 5, maxAttempts: 2, backoff: { base: 5 }, metadata })
  await untilState(reelq, job, "failed")
  await reelq.requeue(job)
  expect(await job.result()).toEqual(value)
  expect(seen).toEqual(Array(3).fill([value, metadata]))
  const steps = await reelq.replay(job)
  expect([steps[0]?.event.payload, steps.at(-1)?.event.result]).toEqual([value, value])
})

it("takes 20,000 jobs that fall due at once, and prunes their results at once, in steps", async () => {
  const reelq = await openWithClock()
  await reelq.enqueueMany(
    Job,
    numbered(20_000, () => ({ delay: 1000 })),
  )
  reelq.clock.now += 1000
  const { ran, handlers } = recorder(Job)
  await drain(reelq, handlers, { concurrency: 500 })
  expect(ran).toEqual(range(20_000))
  reelq.clock.now += 86_400_000
  await drain(reelq, handlers)
  expect(await reelq.verify("default")).toEqual({ ok: true, problems: [], jobs: 0, events: 0 })
})

it.each(["totals", "receipts", "windowEnds", "subscribers", "a month of idleness"])(
  "completes a job, and log and views agree, despite bad bookkeeping: %s",
  async (name) => {
    const reelq = await openWithClock()
    const { redis, key } = openRedis(reelq)
    const job = await reelq.enqueue(Job, 0)
    if (name.includes("month")) reelq.clock.now += 31 * 86_400_000
    else await redis.set(key(name), "wrong type")
    await reelq.work([handle(Job, () => "done")])
    expect(await job.result()).toBe("done")
    expect(await reelq.verify("default")).toMatchObject({ ok: true, jobs: 1 })
  },
)
