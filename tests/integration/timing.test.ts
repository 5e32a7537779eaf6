import { defineJob, handle } from "reelq/promises"
import { expect, it } from "vitest"
import { drain, gate, numbered, openRedis, openWithClock, range, recorder, untilState } from "../support/engine.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"

const Job = defineJob("job", { backoff: { base: 0 } })
const PRIORITIES = ["critical", "high", "normal", "low"] as const

it("starts a job at its delay or runAt, and not a millisecond sooner", async () => {
  const reelq = await openWithClock()
  const { ran, handlers } = recorder(Job)
  await reelq.enqueue(Job, "delay", { delay: "1 minute" })
  await reelq.enqueue(Job, "runAt", { runAt: new Date(reelq.clock.now + 60_000) })
  await reelq.enqueue(Job, "past", { runAt: new Date(0) })
  reelq.clock.now += 59_999
  await drain(reelq, handlers)
  expect(ran).toEqual(["past"])
  reelq.clock.now += 1
  await drain(reelq, handlers)
  expect(ran).toEqual(["past", "delay", "runAt"])
})

it("wakes an idle worker for a delayed job, which it does not poll for", async () => {
  const reelq = await openQueue()
  const { redis, key } = openRedis(reelq)
  await reelq.work(recorder(Job).handlers, { lease: "10 minutes" })
  const monitor = await redis.monitor()
  let calls = 0
  monitor.on("monitor", (_, [name, ...args]) => {
    if (name === "evalsha" && args.includes(key("log"))) calls++
  })
  const job = await reelq.enqueue(Job, 0, { delay: 500 })
  await job.result()
  monitor.disconnect()
  const { enqueuedAt, startedAt = 0 } = await reelq.get(job)
  expect(startedAt).toBeGreaterThanOrEqual(enqueuedAt + 500)
  expect(calls).toBeGreaterThan(0)
  expect(calls).toBeLessThan(25)
})

it("drops a job that has not started in time, but not one that has", async () => {
  const reelq = await openWithClock()
  const started = await reelq.enqueue(Job, 0, { expiresIn: 1000, backoff: { base: 5000 } })
  const flaky = [handle(Job, (_, ctx) => (ctx.attempt === 1 ? Promise.reject("once") : "done"))]
  await drain(reelq, flaky)
  const late = await reelq.enqueue(Job, 0, { expiresIn: 1000 })
  reelq.clock.now += 5000
  await drain(reelq, flaky)
  await expect(late.result()).rejects.toMatchObject({ _tag: "JobCancelled", reason: "expired" })
  expect(await started.result()).toBe("done")
})

it("runs the most urgent first, and in order of arrival within a priority", async () => {
  const reelq = await openQueue()
  await reelq.enqueueMany(
    Job,
    numbered(12, (n) => ({ priority: PRIORITIES[3 - (n % 4)] })),
  )
  const { ran, handlers } = recorder(Job)
  await drain(reelq, handlers)
  expect(ran).toEqual([3, 7, 11, 2, 6, 10, 1, 5, 9, 0, 4, 8])
})

it("keeps priority and order of arrival through delays, retries and a rate limit", async () => {
  const reelq = await openWithClock()
  await reelq.configure("default", { rate: { max: 10, per: "1 second" } })
  const isDelayed = (n: number) => n % 7 === 0
  const failsOnce = (n: number) => n % 9 === 1
  const options = (n: number) => ({
    priority: PRIORITIES[n % 4],
    delay: isDelayed(n) ? 1000 : 0,
    backoff: { base: 1000, jitter: false },
  })
  await reelq.enqueueMany(Job, numbered(100, options))
  const ran: number[] = []
  const code = handle(Job, (n, ctx) => {
    ran.push(n as number)
    if (failsOnce(n as number) && ctx.attempt === 1) throw new Error("once")
  })

  // Each second, what has fallen due joins the back of its priority's line, and the first ten start.
  let line = range(100).filter((n) => !isDelayed(n))
  let due = range(100).filter(isDelayed)
  const expected: number[] = []
  while (line.length > 0) {
    line.sort((a, b) => (a % 4) - (b % 4))
    const starting = line.splice(0, 10)
    due.push(...starting.filter((n) => failsOnce(n) && !expected.includes(n)))
    expected.push(...starting)
    const worker = await reelq.work([code], { concurrency: 1 })
    await until(() => ran.length >= expected.length)
    await worker.stop()
    expect(ran).toEqual(expected)
    reelq.clock.now += 1000
    line = [...line, ...due.sort((a, b) => a - b)]
    due = []
  }
  expect(await reelq.counts("default")).toMatchObject({ completed: 100 })
})

it("expires a job on time while every slot is taken", async () => {
  const reelq = await openQueue()
  const { open, opened } = gate()
  await reelq.work([handle(Job, () => opened)], { concurrency: 1, lease: "1 minute" })
  await untilState(reelq, await reelq.enqueue(Job, "long"), "active")
  const job = await reelq.enqueue(Job, "stale", { expiresIn: 20 })
  // Well short of an idle worker's next sweep, which would find it too.
  await until(async () => (await reelq.get(job)).reason === "expired", { timeout: 10_000 })
  open()
})
