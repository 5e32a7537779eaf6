import * as Effect from "effect/Effect"
import { defineJob, handle, NonRetryable } from "reelq/promises"
import { expect, it } from "vitest"
import { aborted, drain, eventTypes, openRedis, openWithClock, stateOf, untilState } from "../support/engine.ts"
import { openIntercepted } from "../support/intercept.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"

const Job = defineJob("job")
const failing = [handle(Job, () => Promise.reject(new NonRetryable("no")))]

it("requeues a dead letter as the same job, with fresh attempts", async () => {
  const reelq = await openQueue()
  const job = await reelq.enqueue(Job, 1)
  await expect(reelq.requeue(job)).rejects.toMatchObject({ _tag: "WrongState", state: "pending" })
  await drain(reelq, failing)
  expect((await reelq.list("default", { state: "failed" })).jobs).toMatchObject([{ error: { message: "no" } }])
  await reelq.requeue(job.id)
  await drain(reelq, [handle(Job, (_, ctx) => ctx.attempt)])
  expect(await job.result()).toBe(1)
  expect(await eventTypes(reelq, job)).toEqual(["enqueued", "started", "failed", "requeued", "started", "completed"])
})

it("moves a dead letter to another queue, unless its id is taken there", async () => {
  const reelq = await openQueue()
  const job = await reelq.enqueue(Job, 1, { id: "x" })
  await reelq.enqueue(Job, 2, { id: "x", queue: "taken" })
  await drain(reelq, failing)
  await expect(reelq.requeue(job, { queue: "taken" })).rejects.toMatchObject({ _tag: "DuplicateJob" })
  expect(await reelq.get(await reelq.requeue(job, { queue: "free" }))).toMatchObject({ id: "x", payload: 1 })
  await expect(reelq.get(job)).rejects.toMatchObject({ _tag: "JobNotFound" })
})

it("keeps a dead letter whose id is taken there by an earlier move, or by its own child", async () => {
  const { clock, ...reelq } = await openWithClock()
  const fail = async (id: string, handlers = failing) => {
    const job = await reelq.enqueue(Job, 1, { id })
    clock.now += 1000
    await drain(reelq, handlers)
    return job
  }
  await reelq.requeue(await fail("again"), { queue: "other" })
  clock.now += 1000
  const parent = handle(Job, async (_, ctx) => {
    await ctx.enqueue(Job, 2, { id: ctx.id, queue: "other" })
    throw new NonRetryable()
  })
  for (const job of [await fail("again"), await fail("parent", [parent])]) {
    await expect(reelq.requeue(job, { queue: "other" })).rejects.toMatchObject({ _tag: "DuplicateJob" })
    expect(await stateOf(reelq, job)).toBe("failed")
  }
})

it("finishes a move that was cut short after its copy", async () => {
  const reelq = await openWithClock({ clock: { now: Date.UTC(2020, 0) } })
  const job = await reelq.enqueue(Job, 1, { id: "x" })
  await drain(reelq, failing)
  const neverRemoves = await openIntercepted(
    (execute) => (queue, commands) => (commands[0]?.type === "remove" ? Effect.die("cut") : execute(queue, commands)),
    reelq.prefix,
  )
  await expect(neverRemoves.requeue(job, { queue: "other" })).rejects.toBe("cut")

  expect(await stateOf(reelq, await reelq.requeue(job, { queue: "other" }))).toBe("pending")
  await expect(reelq.get(job)).rejects.toMatchObject({ _tag: "JobNotFound" })
})

it("reruns a job as a new one with the same payload and options", async () => {
  const reelq = await openQueue()
  const options = { priority: "low", maxAttempts: 2, key: "k", metadata: { a: 1 } } as const
  const job = await reelq.enqueue(Job, [1], { ...options, unique: { key: "u", ttl: "1 hour" } })
  await drain(reelq, failing)
  const copy = await reelq.get(await reelq.rerun(job))
  expect(copy).toMatchObject({ ...options, state: "pending", payload: [1], origin: { id: job.id } })
  expect(await stateOf(reelq, job)).toBe("failed")
})

/** One job in each state, under that state's name. */
const everyState = async () => {
  const reelq = await openQueue()
  const stopped: unknown[] = []
  const code = handle(Job, async (_, ctx) => {
    if (ctx.id === "active") stopped.push(await aborted(ctx.signal))
    if (ctx.id === "failed") throw new NonRetryable()
    if (ctx.id === "retrying") throw new Error("later")
  })
  const other = await openQueue({ prefix: reelq.prefix })
  await other.work([code], { concurrency: 1, shutdownGrace: 0, lease: "10 minutes" })
  for (const id of ["completed", "failed", "retrying", "active"]) {
    await untilState(reelq, await reelq.enqueue(Job, 0, { id, key: id, backoff: { base: "1 hour" } }), id)
  }
  await reelq.pause("default")
  await reelq.enqueue(Job, 0, { id: "pending" })
  await reelq.enqueue(Job, 0, { id: "waiting", key: "active" })
  await reelq.enqueue(Job, 0, { id: "scheduled", delay: "1 hour" })
  await reelq.cancel(await reelq.enqueue(Job, 0, { id: "cancelled" }))
  expect(Object.values(await reelq.counts("default"))).toEqual(Array(8).fill(1))
  return { reelq, stopped }
}

it("cancels a job in any unfinished state, and aborts its handler on another worker", async () => {
  const { reelq, stopped } = await everyState()
  for (const id of ["scheduled", "waiting", "pending", "retrying", "active"]) {
    await reelq.cancel(id)
    await expect(reelq.result(id)).rejects.toMatchObject({ _tag: "JobCancelled", reason: "requested" })
  }
  expect(await until(() => stopped[0])).toMatchObject({ _tag: "JobCancelled", id: "active" })
  for (const id of ["completed", "failed", "cancelled"]) {
    await expect(reelq.cancel(id)).rejects.toThrow(`Cannot cancel job "${id}": it is ${id}`)
  }
  expect(await eventTypes(reelq, "active")).toEqual(["enqueued", "started", "cancelled"])
})

it("removes any job that is not running, with its history", async () => {
  const { reelq } = await everyState()
  await expect(reelq.remove("active")).rejects.toMatchObject({ _tag: "WrongState", state: "active" })
  for (const { id } of (await reelq.list("default")).jobs) if (id !== "active") await reelq.remove(id)
  const { redis, key } = openRedis(reelq)
  expect(await redis.xlen(key("log"))).toBe(2)
  expect(await reelq.verify("default")).toEqual({ ok: true, problems: [], jobs: 1, events: 2 })
})
