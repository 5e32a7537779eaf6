import * as Schema from "effect/Schema"
import { connect, defineJob, handle, InvalidPayload, JobFailed, NonRetryable } from "reelq/promises"
import { expect, it } from "vitest"
import { z } from "zod"
import { drain, numbered, openRedis, range, recorder } from "../support/engine.ts"
import { startServer } from "../support/faults/server.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"

const Job = defineJob("job")
const Double = defineJob("double", { payload: z.number(), result: z.number() })

it("carries dates and bigints to the handler and back", async () => {
  const reelq = await openQueue()
  const Stamp = Schema.Struct({ at: Schema.Date, serial: Schema.BigInt })
  const Next = defineJob("next", { payload: Stamp, result: Stamp })
  await reelq.work([handle(Next, ({ at, serial }) => ({ at: new Date(+at + 1), serial: serial + 1n }))])
  const job = await reelq.enqueue(Next, { at: new Date(5), serial: 2n ** 70n })
  expect(job).toMatchObject({ queue: "default", outcome: "enqueued" })
  expect(await job.result()).toEqual({ at: new Date(6), serial: 2n ** 70n + 1n })
  expect(await reelq.result(job.id)).toEqual({ at: "1970-01-01T00:00:00.006Z", serial: String(2n ** 70n + 1n) })
})

it("refuses a wrong payload by its field, and writes nothing of its batch", async () => {
  const reelq = await openQueue()
  const Mail = defineJob("mail", { payload: z.object({ to: z.email() }) })
  await expect(reelq.enqueue(Mail, { to: "nobody" })).rejects.toBeInstanceOf(InvalidPayload)
  const batch = reelq.enqueueMany(Mail, [{ payload: { to: "a@example.com" } }, { payload: { to: "" } }])
  await expect(batch).rejects.toMatchObject({ _tag: "InvalidPayload", path: "[1].payload.to" })
  await expect(reelq.enqueueMany(Job, numbered(100_001))).rejects.toMatchObject({ limit: "batchSize" })
  expect(await openRedis(reelq).redis.keys(`${reelq.prefix}:*`)).toEqual([])
})

it("dead-letters a stored payload that no longer decodes, with the reason", async () => {
  const reelq = await openQueue()
  const job = await reelq.enqueue(defineJob("job"), { to: 1 })
  const { ran, handlers } = recorder(defineJob("job", { payload: z.object({ to: z.string() }) }))
  await drain(reelq, handlers)
  expect(ran).toEqual([])
  await expect(job.result()).rejects.toMatchObject({
    reason: "invalidPayload",
    error: { name: "InvalidPayload", message: expect.stringContaining("at to:") },
  })
})

it.each([
  ["does not fit its schema", "invalidResult", 1],
  ["is too large", "limit", "x".repeat(20)],
])("dead-letters at once a result that %s", async (_, reason, result) => {
  const reelq = await openQueue()
  const Short = defineJob("short", { result: z.string(), maxResultBytes: 10 })
  const job = await reelq.enqueue(Short, null)
  await drain(reelq, [handle(Short, () => result as string)])
  expect(await reelq.get(job)).toMatchObject({ state: "failed", reason, attempt: 1 })
})

it("gives a waiter the declared error as itself, and any other as JobFailed", async () => {
  class Bounced extends Schema.TaggedError<Bounced>()("Bounced", { code: Schema.Number }) {}
  const reelq = await openQueue()
  const Send = defineJob("send", { error: Bounced })
  await reelq.work([
    handle(Send, (code) => {
      throw new NonRetryable(code ? new Bounced({ code: 550 }) : new RangeError("no"))
    }),
  ])
  const errorFor = async (code: number) => (await reelq.enqueue(Send, code)).result().catch((error) => error)
  expect(await errorFor(1)).toBeInstanceOf(Bounced)
  expect(await errorFor(1)).toMatchObject({ code: 550 })
  expect(await errorFor(0)).toBeInstanceOf(JobFailed)
})

it("keeps the order of calls that were not awaited, single or in batches", async () => {
  const reelq = await openQueue()
  await Promise.all([reelq.enqueue(Job, "a"), reelq.enqueueMany(Job, numbered(600)), reelq.enqueue(Job, "z")])
  const { ran, handlers } = recorder(Job)
  await drain(reelq, handlers, { concurrency: 100 })
  expect(ran).toEqual(["a", ...range(600), "z"])
})

it("checks a batch with a schema that is asynchronous", async () => {
  const reelq = await openQueue()
  const Small = defineJob("small", { payload: z.number().refine(async (n) => n < 3) })
  await expect(reelq.enqueueMany(Small, numbered(5))).rejects.toMatchObject({ path: "[3].payload" })
  await reelq.enqueueMany(Small, numbered(3))
  const { ran, handlers } = recorder(Small)
  await drain(reelq, handlers)
  expect(ran).toEqual([0, 1, 2])
})

it("says which jobs of a batch were refused, and enqueues the others", async () => {
  const reelq = await openQueue()
  await reelq.enqueue(Job, 0, { id: "1" })
  const batch = numbered(3, (index) => ({ id: String(index), onDuplicate: "fail" as const }))
  await expect(reelq.enqueueMany(Job, batch)).rejects.toMatchObject({
    _tag: "PartlyEnqueued",
    jobs: [{ id: "0" }, undefined, { id: "2" }],
    failures: [{ index: 1, error: { _tag: "DuplicateJob" } }],
  })
  expect(await reelq.counts("default")).toMatchObject({ pending: 3 })
})

it("serves 10,000 waiters with one listening connection, and their enqueues in batches", async () => {
  const server = await startServer({ aof: false })
  const reelq = await openQueue({ url: server.url })
  const jobs = await Promise.all(range(10_000).map((n) => reelq.enqueue(Double, n)))
  const calls = /cmdstat_evalsha:calls=(\d+)/.exec(String(await server.command("INFO", "commandstats")))
  expect(Number(calls?.[1])).toBeLessThan(100)

  const results = Promise.all(jobs.map((job) => job.result()))
  const clients = async () => String(await server.command("CLIENT", "LIST"))
  await until(async () => (await clients()).includes(" sub=1 "))
  // One for calls and one for notices, beside the one that asks.
  await until(async () => (await clients()).trim().split("\n").length === 3)
  await (await openQueue({ url: reelq.url, prefix: reelq.prefix })).work([handle(Double, (n) => 2 * n)], {
    concurrency: 200,
  })
  expect(await results).toEqual(range(10_000).map((n) => 2 * n))
})

it("tells a waiter that its job was removed, or never was", async () => {
  const reelq = await openQueue()
  const job = await reelq.enqueue(Job, 1)
  const outcome = job.result().catch((error) => error)
  await reelq.remove(job)
  expect(await outcome).toMatchObject({ _tag: "JobNotFound", id: job.id })
  await expect(reelq.result({ id: "none", queue: "default" })).rejects.toMatchObject({ _tag: "JobNotFound" })
})

it("sends what was enqueued before it closes, and refuses calls after", async () => {
  const reader = await openQueue()
  const reelq = await connect({ url: reader.url, prefix: reader.prefix })
  const job = await reelq.enqueue(Job, 1)
  const waiting = job.result().catch((error) => error)
  await Promise.all([reelq.enqueue(Job, 2), reelq.enqueueMany(Job, numbered(1200)), reelq.close(), reelq.close()])
  expect(await reader.counts("default")).toMatchObject({ pending: 1202 })
  expect(await waiting).toMatchObject({ reason: "closed" })
  for (const call of [() => reelq.enqueue(Job, 3), () => reelq.get(job), job.result, () => reelq.work([])]) {
    await expect(call()).rejects.toMatchObject({ _tag: "StoreUnavailable", reason: "closed" })
  }
})
