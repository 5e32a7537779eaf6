import { setImmediate as nextTurn } from "node:timers/promises"
import { defineJob, handle, NonRetryable } from "reelq/promises"
import { expect, it } from "vitest"
import {
  aborted,
  drain,
  gate,
  numbered,
  openWithClock,
  range,
  recorder,
  stateOf,
  untilState,
} from "../support/engine.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"

const Job = defineJob<number>("job", { backoff: { base: 1 } })
const pausing = (opened: Promise<void>) => [handle(Job, () => opened)]

it("runs a key's jobs one at a time and in order, through retries, across workers", async () => {
  const reelq = await openQueue()
  const log: string[][] = [[], [], []]
  const code = handle(Job, async (n, ctx) => {
    log[n % 3]?.push(`start ${n}`)
    await nextTurn()
    log[n % 3]?.push(`end ${n}`)
    if (n % 5 === 0 && ctx.attempt === 1) throw new Error("once")
  })
  for (const _ of range(3)) await (await openQueue({ prefix: reelq.prefix })).work([code])
  const jobs = await reelq.enqueueMany(
    Job,
    numbered(60, (n) => ({ key: `k${n % 3}` })),
  )
  await Promise.all(jobs.map((job) => job.result()))
  const runs = range(60).flatMap((n) => (n % 5 === 0 ? [n, n] : [n]))
  expect(log).toEqual(
    range(3).map((key) => runs.filter((n) => n % 3 === key).flatMap((n) => [`start ${n}`, `end ${n}`])),
  )
})

it("lets no stuck key hold up another, and no priority reorder a key", async () => {
  const reelq = await openWithClock()
  const options = (n: number) => ({
    key: "a",
    backoff: { base: 5000 },
    priority: n === 3 ? ("critical" as const) : undefined,
  })
  await reelq.enqueueMany(Job, numbered(1001, options))
  await reelq.enqueue(Job, -1, { key: "b", priority: "low" })
  const ran: number[] = []
  const code = handle(Job, (n, ctx) => (n === 0 && ctx.attempt === 1 ? Promise.reject("stuck") : ran.push(n)))
  await drain(reelq, [code], { concurrency: 10 })
  expect(ran).toEqual([-1])
  expect((await reelq.list("default", { state: "waiting", limit: 1 })).jobs).toMatchObject([
    { waitingFor: { key: "a" } },
  ])
  reelq.clock.now += 5000
  await reelq.work([code])
  await until(() => ran.length > 10)
  expect(ran.slice(1, 11)).toEqual(range(10))
})

it.each(["crash", "cancel", "remove", "expiry", "replacement", "debounce", "dead letter"])(
  "frees a key whose first job ends by %s",
  async (exit) => {
    const reelq = await openWithClock()
    const debounce = { key: "d", window: 0 }
    const first = await reelq.enqueue(Job, 0, {
      key: "k",
      expiresIn: "1 hour",
      ...(exit === "debounce" && { debounce }),
    })
    await reelq.enqueueMany(
      Job,
      [1, 2].map((payload) => ({ payload, key: "k" })),
    )
    if (exit === "cancel" || exit === "remove") await reelq[exit](first)
    if (exit === "expiry") reelq.clock.now += 3_600_000
    if (exit === "replacement") await reelq.enqueue(Job, 0, { id: first.id, onDuplicate: "replace", delay: "1 day" })
    if (exit === "debounce") await reelq.enqueue(Job, 0, { key: "k", debounce })
    if (exit === "crash") {
      await reelq.work([handle(Job, (_, ctx) => aborted(ctx.signal))], {
        lease: "1 hour",
        concurrency: 1,
        shutdownGrace: 0,
      })
      await untilState(reelq, first, "active")
      reelq.clock.now += 3_600_001
    }
    const ran: number[] = []
    await drain(reelq, [handle(Job, (n) => (n === 0 ? Promise.reject(new NonRetryable()) : ran.push(n)))], {
      maxCrashes: 1,
    })
    expect(ran).toEqual([1, 2])
    expect(await reelq.verify("default")).toMatchObject({ ok: true })
  },
)

it("lets a dead letter block its key on request, until it is requeued", async () => {
  const reelq = await openQueue()
  await reelq.configure("default", { blockKeyOnFailure: true })
  await reelq.enqueueMany(
    Job,
    numbered(2, (n) => ({ id: `${n}`, key: "k" })),
  )
  await drain(reelq, [handle(Job, () => Promise.reject(new NonRetryable()))])
  expect(await reelq.counts("default")).toMatchObject({ failed: 1, waiting: 1 })
  await reelq.requeue("0")
  const { ran, handlers } = recorder(Job)
  await drain(reelq, handlers)
  expect(ran).toEqual([0, 1])
})

it.each([
  ["keyConcurrency", { key: "k" }],
  ["concurrency", {}],
])("holds %s across workers, and follows a change at once", async (setting, options) => {
  const reelq = await openQueue()
  const { open, opened } = gate()
  await reelq.configure("default", { [setting]: 2 })
  const jobs = await reelq.enqueueMany(
    Job,
    numbered(12, () => options),
  )
  const workers = await Promise.all(
    range(2).map(() => reelq.work(pausing(opened), { concurrency: 4, lease: "10 minutes" })),
  )
  const running = () => workers.reduce((sum, worker) => sum + worker.info().active, 0)
  for (const limit of [2, 7]) {
    await reelq.configure("default", { [setting]: limit })
    await until(() => running() >= limit)
    expect(await reelq.counts("default")).toMatchObject({ active: limit })
  }
  open()
  await Promise.all(jobs.map((job) => job.result()))
})

it("limits each key's rate apart, and leaves jobs without a key alone", async () => {
  const reelq = await openWithClock()
  await reelq.configure("default", { keyRate: { max: 2, per: "1 second" } })
  await reelq.enqueueMany(
    Job,
    numbered(9, (n) => ({ key: ["a", "b", undefined][Math.floor(n / 3)] })),
  )
  const { ran, handlers } = recorder(Job)
  await drain(reelq, handlers)
  expect(ran.toSorted()).toEqual([0, 1, 3, 4, 6, 7, 8])
  reelq.clock.now += 1000
  await drain(reelq, handlers)
  expect(ran.slice(7)).toEqual([2, 5])
})

it("starts no more than the rate in any span, over all workers", async () => {
  const reelq = await openQueue()
  await reelq.configure("default", { rate: { max: 5, per: 100 } })
  for (const _ of range(2)) await reelq.work(recorder(Job).handlers, { lease: "10 minutes" })
  await Promise.all((await reelq.enqueueMany(Job, numbered(20))).map((job) => job.result()))
  const starts = (await reelq.list("default")).jobs.map(({ startedAt = 0 }) => startedAt).sort()
  expect(Math.min(...starts.slice(5).map((at, index) => at - (starts[index] ?? 0)))).toBeGreaterThanOrEqual(100)
})

it("refuses jobs past maxBacklog, but still answers a duplicate", async () => {
  const reelq = await openQueue()
  expect(await reelq.configure("default", { maxBacklog: 1 })).toEqual({ maxBacklog: 1 })
  await reelq.enqueue(Job, 0, { id: "x", delay: "1 hour" })
  await expect(reelq.enqueue(Job, 1)).rejects.toMatchObject({ _tag: "QueueFull", max: 1 })
  expect((await reelq.enqueue(Job, 0, { id: "x" })).outcome).toBe("duplicate")
  expect(await reelq.configure("default", { maxBacklog: null })).toEqual({})
  expect((await reelq.enqueue(Job, 1)).outcome).toBe("enqueued")
})

it("starts nothing while paused, lets running jobs finish, and wakes workers on resume", async () => {
  const reelq = await openQueue()
  const { open, opened } = gate()
  await reelq.work(pausing(opened), { lease: "10 minutes" })
  const running = await reelq.enqueue(Job, 0)
  await untilState(reelq, running, "active")
  await reelq.pause("default")
  const held = await reelq.enqueue(Job, 1)
  open()
  await running.result()
  await drain(reelq, pausing(opened))
  expect(await stateOf(reelq, held)).toBe("pending")
  await reelq.resume("default")
  await held.result()
})

it("runs a job that its key's rate put off, as soon as that rate is lifted", async () => {
  const reelq = await openWithClock()
  const { ran, handlers } = recorder(Job)
  await reelq.configure("default", { keyRate: { max: 1, per: "1 hour" } })
  await reelq.enqueueMany(
    Job,
    numbered(3, () => ({ key: "k" })),
  )
  await drain(reelq, handlers)
  expect(ran).toEqual([0])
  await reelq.configure("default", { keyRate: null })
  await drain(reelq, handlers)
  expect(ran).toEqual([0, 1, 2])
})
