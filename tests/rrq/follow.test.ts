import { defineJob, handle, NonRetryable, RetryAfter } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { until } from "../support/until.ts"
import { rrqWorld } from "./support.ts"

const Echo = defineJob("echo")
const STAMP = expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+\+00:00$/)

const following = async () => {
  const world = await rrqWorld()
  const reaches = (id: string, status: string) =>
    until(async () => {
      const hash = await world.hash(id)
      return hash.status === status && hash
    })
  const events = async (id: string) =>
    (await world.redis.xrange(`rrq:events:job:${id}`, "-", "+")).map(([, row]) => row)
  return { ...world, reaches, events, stop: world.follow() }
}

describe("following RRQ", () => {
  it("shows producers a job's start and its result", async () => {
    const { enqueue, reelq, redis, reaches, events } = await following()
    let finish = false
    await reelq.work([handle(Echo, (payload) => until(() => finish && { payload }))])
    await redis.mset("rrq:lock:unique:cron:echo", "a", "rrq:idempotency:k", "a")
    await enqueue("a", { job_params: '{"n":[]}', result_ttl_seconds: 600, job_unique_key: "cron:echo" })
    await enqueue("kept", { result_ttl_seconds: 0 })
    expect(await reaches("a", "ACTIVE")).toMatchObject({ start_time: STAMP, worker_id: expect.any(String) })
    finish = true
    expect(await reaches("a", "COMPLETED")).toMatchObject({ result: '{"payload":{"n":[]}}', completion_time: STAMP })
    expect(await events("a")).toEqual([["event", "completed", "job_id", "a", "status", "COMPLETED"]])
    for (const key of ["rrq:job:a", "rrq:events:job:a"]) expect(await redis.ttl(key)).toBeCloseTo(600, -2.5)
    expect(await redis.mget("rrq:lock:unique:cron:echo", "rrq:idempotency:k")).toEqual([null, "a"])
    await reaches("kept", "COMPLETED")
    expect(await redis.ttl("rrq:job:kept")).toBe(-1)
  })

  it("shows a retry, a cancel, a dead letter and its requeue", async () => {
    const { enqueue, reelq, redis, reaches, events, run } = await following()
    let mended = false
    const code = async (_: unknown, { id }: { id: string }) => {
      if (id === "retry") throw new RetryAfter({ delay: "1 hour", cause: new Error("busy") })
      if (!mended) throw new NonRetryable("broken")
    }
    await reelq.work([handle(Echo, code)])
    await Promise.all([enqueue("retry"), enqueue("dead", { dlq_name: "rrq:dlq:mine" })])
    expect(await reaches("retry", "RETRYING")).toMatchObject({
      current_retries: "1",
      last_error: "busy",
      next_scheduled_run_time: STAMP,
    })
    await reelq.cancel("retry")
    await reaches("retry", "CANCELLED")

    expect(await reaches("dead", "FAILED")).toMatchObject({ current_retries: "1", last_error: "broken" })
    expect(await events("dead")).toEqual([["event", "failed", "job_id", "dead", "status", "FAILED"]])
    expect(await redis.ttl("rrq:job:dead")).toBeCloseTo(7 * 86_400, -2.5)
    expect(await run()).toMatchObject({ moved: 0, dropped: 0 })
    expect(await redis.lrange("rrq:dlq:mine", 0, -1)).toEqual(["dead"])

    mended = true
    await reelq.requeue("dead")
    expect(await reaches("dead", "COMPLETED")).toMatchObject({ result: "null" })
    expect(await redis.llen("rrq:dlq:mine")).toBe(0)
  })

  it("runs a dead letter again when RRQ's own command requeues it", async () => {
    const { enqueue, reelq, redis, reaches } = await following()
    await reelq.work([handle(Echo, async (_, { attempt }) => (attempt === 1 ? Promise.reject("no") : attempt))])
    await enqueue("a", { max_retries: 1 })
    await reaches("a", "FAILED")
    await redis
      .multi()
      .lrem("rrq:dlq:default", 1, "a")
      .hset("rrq:job:a", "status", "PENDING")
      .zadd("rrq:queue:default", 0, "a")
      .exec()
    expect(await reaches("a", "COMPLETED")).toMatchObject({ result: "2" })
    expect(await reelq.counts("default")).toMatchObject({ completed: 1, failed: 0 })
  })

  it("does not put imported dead letters back, nor report a rerun's outcome", async () => {
    const { bury, enqueue, reelq, redis, reaches, hash } = await following()
    await reelq.work([handle(Echo, async () => 1)])
    await bury("dead")
    await until(() => reelq.get("dead"))
    await reelq.rerun("dead")
    await until(async () => (await reelq.counts("default")).completed === 1)
    await enqueue("last")
    await reaches("last", "COMPLETED")
    expect(await redis.llen("rrq:dlq:default")).toBe(0)
    expect(await hash("dead")).toMatchObject({ status: "FAILED", result: "null" })
  })

  it("writes back what ended while it was away", async () => {
    const { enqueue, reelq, reaches, stop, follow } = await following()
    await enqueue("a")
    await until(() => reelq.get("a"))
    await stop()
    await reelq.work([handle(Echo, async () => 7)])
    await until(async () => (await reelq.get("a"))?.state === "completed")
    follow()
    expect(await reaches("a", "COMPLETED")).toMatchObject({ result: "7" })
  })

  it("lasts through a restart of RRQ's Redis", async () => {
    const { server, reelq, follow, enqueue } = await rrqWorld({ apart: true })
    follow()
    await enqueue("before")
    await until(() => reelq.get("before"))
    await server.restart()
    await server.command(
      "HSET",
      "rrq:job:after",
      "function_name",
      "echo",
      "status",
      "PENDING",
      "enqueue_time",
      "2026-01-01T00:00:00Z",
    )
    await server.command("ZADD", "rrq:queue:default", 0, "after")
    expect(await until(() => reelq.get("after"))).toMatchObject({ state: "pending" })
  })
})
