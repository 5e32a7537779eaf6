import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { Client, RedisStore } from "reelq"
import { defineJob, type Gap, handle, type JobEvent, type Reelq } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { startServer } from "../support/faults/server.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { openKit } from "./support.ts"

const Task = defineJob<number, number>("task")
const task = handle(Task, (n) => n)

const add = (reelq: Reelq, ...payloads: number[]) =>
  reelq.enqueueMany(
    Task,
    payloads.map((payload) => ({ payload })),
  )
const payloadOf = (item: JobEvent | Gap) => (item.type === "gap" ? "gap" : item.payload)

const take = async (events: AsyncIterable<JobEvent | Gap>, count: number) => {
  const taken = []
  for await (const event of events) if (taken.push(event) === count) break
  return taken
}

/** Reads in the background, until the subscription ends. */
const follow = (events: AsyncIterable<JobEvent | Gap>) => {
  const seen: Array<JobEvent | Gap> = []
  const ended = (async () => {
    for await (const event of events) seen.push(event)
  })()
  return { seen, ended }
}

describe("a subscription", () => {
  it("starts now, at the start, or after a position", async () => {
    const reelq = await openQueue()
    await add(reelq, 1, 2)
    const fromNow = await reelq.subscribe("default")
    await add(reelq, 3)
    expect((await take(fromNow, 1)).map(payloadOf)).toEqual([3])
    const all = (await take(reelq.subscribe("default", { from: "start" }), 3)) as JobEvent[]
    expect(all.map(payloadOf)).toEqual([1, 2, 3])
    expect((await take(reelq.subscribe("default", { from: all[0]?.position }), 2)).map(payloadOf)).toEqual([2, 3])
    expect((await take(reelq.subscribe("default", { from: "start", contents: false }), 1)).map(payloadOf)).toEqual([
      undefined,
    ])
  })

  it("is an Effect Stream that keeps order over many pages", async () => {
    const reelq = await openQueue()
    const numbers = Array.from({ length: 350 }, (_, n) => n)
    const reading = Client.use((client) =>
      Stream.runCollect(Stream.take(client.subscribe("default", { from: "start", name: "view" }), 350)),
    ).pipe(Effect.provide(RedisStore.layer({ url: reelq.url, prefix: reelq.prefix })), Effect.runPromise)
    await add(reelq, ...numbers)
    expect((await reading).map(payloadOf)).toEqual(numbers)
  })

  it("follows a job's life, and ends with its connection", async () => {
    const reelq = await openQueue()
    const { seen, ended } = follow(await reelq.subscribe("default"))
    await reelq.work([task])
    await add(reelq, 7)
    await until(() => seen.length === 3)
    expect(seen).toMatchObject([{ type: "enqueued" }, { type: "started" }, { type: "completed", result: 7 }])
    await reelq.close()
    await ended
  })

  it("refuses bad options, whether awaited or iterated", async () => {
    const reelq = await openQueue()
    await expect(reelq.subscribe("default", { from: "yesterday" })).rejects.toMatchObject({ _tag: "InvalidOption" })
    await expect(take(reelq.subscribe("default", { group: "a" } as never), 1)).rejects.toThrow(
      '"group" is not an option',
    )
  })
})

describe("a named subscriber", () => {
  it("goes on with the event that it was handling when it left, and shows its lag", async () => {
    const reelq = await openQueue()
    await add(reelq, 1, 2, 3, 4, 5)
    const audit = () => reelq.subscribe("default", { name: "audit", from: "start" })
    expect((await take(audit(), 3)).map(payloadOf)).toEqual([1, 2, 3])
    expect(await reelq.subscribers("default")).toMatchObject([{ name: "audit", lag: 3, connected: false }])
    const { seen } = follow(audit())
    await until(async () => (await reelq.subscribers("default"))[0]?.lag === 0)
    expect(seen.map(payloadOf)).toEqual([3, 4, 5])
  })

  it("has one consumer at a time, and the next takes over from one that was dropped and closed", async () => {
    const first = await openQueue()
    const second = await openQueue({ prefix: first.prefix })
    await add(first, 1, 2, 3)
    const dropped = first.subscribe("default", { name: "audit", from: "start" })[Symbol.asyncIterator]()
    await dropped.next()
    await dropped.next()
    const { seen } = follow(await second.subscribe("default", { name: "audit" }))
    await add(second, 4)
    expect(seen).toEqual([])
    await first.close()
    expect(await dropped.next()).toMatchObject({ done: true })
    await until(() => seen.length === 3, { timeout: 10_000 })
    expect(seen.map(payloadOf)).toEqual([2, 3, 4])
  })

  it("misses and repeats nothing over a restart of Redis", async () => {
    const redis = await startServer()
    const reelq = await openQueue({ url: redis.url })
    const { seen } = follow(await reelq.subscribe("default", { name: "audit" }))
    await add(reelq, 1)
    await until(() => seen.length === 1)
    await redis.restart()
    await until(() => reelq.enqueue(Task, 2, { id: "two" }))
    await until(() => seen.length > 1)
    expect(seen.map(payloadOf)).toEqual([1, 2])
    await reelq.close()
  })

  it("ends when it is unsubscribed", async () => {
    const reelq = await openQueue()
    const { ended } = follow(reelq.subscribe("default", { name: "audit" }))
    await until(async () => (await reelq.subscribers("default")).length === 1)
    await reelq.unsubscribe("default", "audit")
    await add(reelq, 1)
    await ended
    expect(await reelq.subscribers("default")).toEqual([])
  })

  it("holds retention back for a day, and is then told of the gap, once", async () => {
    const queue = await openKit([task])
    await queue.configure("default", { retention: { completed: { age: "1 minute" } } })
    const audit = () => queue.subscribe("default", { name: "audit", from: "start" })
    await add(queue, 1)
    await take(audit(), 1)
    await queue.advance("23 hours")
    await queue.drain()
    expect(await queue.counts("default")).toMatchObject({ completed: 1 })
    await queue.advance("2 hours")
    await queue.drain()
    expect(await queue.counts("default")).toMatchObject({ completed: 0 })
    await add(queue, 2)
    expect((await take(audit(), 2)).map(payloadOf)).toEqual(["gap", 2])
    expect((await take(audit(), 1)).map(payloadOf)).toEqual([2])
  })

  it("is told of the gap when it is more events behind than retention waits for", async () => {
    const reelq = await openQueue()
    await add(reelq, 1, 2, 3)
    await take(reelq.subscribe("default", { name: "audit", from: "start" }), 1)
    await (await reelq.work([task], { burst: true })).done()
    await reelq.configure("default", { retention: { completed: { count: 0 }, subscribers: { count: 5 } } })
    await reelq.work([task])
    await until(async () => (await reelq.counts("default")).completed === 0)
    expect(await take(reelq.subscribe("default", { name: "audit" }), 1)).toMatchObject([{ type: "gap", after: "0-0" }])
  })
})
