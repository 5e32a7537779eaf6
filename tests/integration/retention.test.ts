import { defineJob, handle, NonRetryable } from "reelq/promises"
import { expect, it } from "vitest"
import { drain, eventTypes, openRedis, openWithClock, range } from "../support/engine.ts"
import { startServer } from "../support/faults/server.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"

const Job = defineJob("job")
const DAY = 86_400_000
const echo = [handle(Job, (payload) => (payload === "bad" ? Promise.reject(new NonRetryable()) : payload))]

it("keeps completed and cancelled jobs a day, failed ones thirty, and a history as long as its job", async () => {
  const reelq = await openWithClock()
  const add = (id: string, options = {}) => reelq.enqueue(Job, id, { id, ...options })
  await Promise.all([add("good"), add("bad"), add("brief", { retention: 1000 }), add("long", { retention: "2 days" })])
  await add("live", { delay: "100 days" })
  await reelq.cancel(await add("unwanted"))
  const start = reelq.clock.now
  const keptAt = async (age: number) => {
    reelq.clock.now = start + age
    await drain(reelq, echo)
    return (await reelq.list("default")).jobs
      .map(({ id }) => id)
      .sort()
      .join(" ")
  }
  expect(await keptAt(0)).toBe("bad brief good live long unwanted")
  expect(await keptAt(DAY - 1)).toBe("bad good live long unwanted")
  expect(await keptAt(DAY)).toBe("bad live long")
  expect(await keptAt(30 * DAY - 1)).toBe("bad live")
  expect(await eventTypes(reelq, "bad")).toEqual(["enqueued", "started", "failed"])
  expect(await keptAt(30 * DAY)).toBe("live")
  const { redis, key } = openRedis(reelq)
  expect(await redis.xlen(key("log"))).toBe(1)
})

it("keeps a result for a second, so that its waiter gets it, however short the retention", async () => {
  const reelq = await openWithClock()
  await reelq.configure("default", { retention: { completed: { age: 0 } } })
  const jobs = await reelq.enqueueMany(Job, [{ payload: 1 }, { payload: 2, retention: 0 }])
  await drain(reelq, echo)
  reelq.clock.now += 999
  await drain(reelq, echo)
  expect(await Promise.all(jobs.map((job) => job.result()))).toEqual([1, 2])
  reelq.clock.now += 1
  await drain(reelq, echo)
  expect(await reelq.counts("default")).toMatchObject({ completed: 0 })
})

it("prunes by age while the worker is idle", async () => {
  const reelq = await openQueue()
  await reelq.configure("default", { retention: { completed: { age: 1200 } } })
  await reelq.work(echo)
  const job = await reelq.enqueue(Job, 1)
  await until(
    async () =>
      (await reelq.overview("default")).totals.completed === 1 && (await reelq.counts("default")).completed === 0,
  )
  await expect(reelq.history(job)).rejects.toMatchObject({ _tag: "JobNotFound" })
})

// It moves 800 MB, which takes a busy machine more than the usual minute.
it("does not let large jobs fill Redis under the default settings, and stores each body once", {
  timeout: 180_000,
}, async () => {
  const reelq = await openQueue({ url: (await startServer({ aof: false })).url })
  const body = "x".repeat(200_000)
  await reelq.work(echo, { concurrency: 20 })
  for (const _ of range(10)) await reelq.enqueueMany(Job, Array(100).fill({ payload: body }))
  const cap = 256 * 2 ** 20
  const { counts } = await until(async () => {
    const overview = await reelq.overview("default")
    return overview.totals.completed === 1000 && overview.bytes.completed <= cap && overview
  })
  expect(counts.completed).toBe(Math.floor(cap / 400_004))
  const { redis, key } = openRedis(reelq)
  expect(await redis.memory("USAGE", key("log"), "SAMPLES", 0)).toBeLessThan(1.3 * cap)
})
