import { randomBytes } from "node:crypto"
import { defineJob, handle } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { eventTypes } from "../support/engine.ts"
import { captureLog } from "../support/faults/log-lines.ts"
import { startServer } from "../support/faults/server.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { RAN_ONCE } from "./history.ts"

const Job = defineJob("job")
const BULK = randomBytes(10_000).toString("hex")

describe("at maxmemory", () => {
  it("enqueue is refused whole, and a worker drains and prunes the queue until there is room again", async () => {
    const server = await startServer({ aof: false, args: ["--maxmemory", "6mb", "--maxmemory-policy", "noeviction"] })
    const producer = await openQueue({ url: server.url })
    await producer.configure("default", { retention: { completed: { count: 0 } } })
    let accepted = 0
    let refusal: unknown
    while (refusal === undefined) {
      try {
        accepted += (await producer.enqueueMany(Job, Array(10).fill({ payload: BULK }))).length
      } catch (error) {
        refusal = error
      }
    }
    expect(refusal).toMatchObject({ _tag: "StoreUnavailable", reason: "outOfMemory", outcomeUnknown: false })
    // Well over the limit, whatever the refused call's buffers gave back.
    await server.command("CONFIG", "SET", "maxmemory", "3mb")
    expect(await producer.verify("default")).toMatchObject({ ok: true, jobs: accepted, events: accepted })

    const consumer = await openQueue({ url: server.url, prefix: producer.prefix })
    await consumer.work([handle(Job, () => "done")])
    await until(async () => (await producer.overview("default")).totals.completed === accepted)

    expect((await until(() => producer.enqueue(Job, BULK))).outcome).toBe("enqueued")
  })

  it("is kept away by a cap on the queue's size", async () => {
    const reelq = await openQueue()
    await reelq.configure("default", { maxBacklog: 1 })
    await reelq.enqueue(Job, null)

    await expect(reelq.enqueue(Job, null)).rejects.toMatchObject({ _tag: "QueueFull", max: 1 })
  })
})

describe("under an eviction policy", () => {
  it("a worker warns, and a running job keeps its lease while cache keys are evicted", async () => {
    const lines = captureLog()
    const server = await startServer({ aof: false, args: ["--maxmemory", "4mb", "--maxmemory-policy", "volatile-lru"] })
    const reelq = await openQueue({ url: server.url })
    const fillCache = handle(Job, async () => {
      for (let key = 0; key < 40; key++) await server.command("SET", `cache:${key}`, BULK.repeat(10), "EX", 3600)
    })
    await reelq.work([fillCache])
    const job = await reelq.enqueue(Job, null)
    await job.result()

    expect(await server.command("INFO", "stats")).toMatch(/evicted_keys:[1-9]/)
    expect(await eventTypes(reelq, job)).toEqual(RAN_ONCE)
    expect(await reelq.verify("default")).toMatchObject({ ok: true })
    expect(lines.join("\n")).toContain("maxmemory-policy is volatile-lru: set it to noeviction")
  })

  it("a host that hides its settings works all the same", async () => {
    const server = await startServer({ aof: false })
    await server.command("ACL", "SETUSER", "default", "-config", "-info")
    const reelq = await openQueue({ url: server.url })
    await reelq.work([handle(Job, () => "done")])

    expect(await (await reelq.enqueue(Job, null)).result()).toBe("done")
  })

  it("a job whose record has gone is reported, blocks nothing, and comes back with a rebuild", async () => {
    const lines = captureLog()
    const server = await startServer({ aof: false })
    const reelq = await openQueue({ url: server.url })
    await reelq.enqueue(Job, null, { id: "lost" })
    const next = await reelq.enqueue(Job, null)
    await server.command("HDEL", `${reelq.prefix}:{default}:jobs`, "lost")
    await reelq.work([handle(Job, () => "done")], { concurrency: 1 })

    expect(await next.result()).toBe("done")
    await until(() => lines.some((line) => line.includes('has lost data of 1 jobs ("lost")')))
    expect((await reelq.verify("default")).problems[0]?.id).toBe("lost")
    await reelq.rebuild("default")
    expect(await reelq.result("lost")).toBe("done")
  })
})
