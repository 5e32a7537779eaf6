import type { Redis } from "ioredis"
import { defineJob, handle, NonRetryable, type Reelq } from "reelq/promises"
import { expect, it } from "vitest"
import { VIEWS } from "../../core/views.ts"
import { aborted, drain, numbered, openRedis, openWithClock, range, recorder, untilState } from "../support/engine.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"

const Job = defineJob("job", { backoff: { base: "1 minute", jitter: false } })
const READY = ["critical", "high", "normal", "low"].map((priority) => `ready:${priority}`)

const byId = handle(Job, (_, { id }) => {
  if (id === "failed") throw new NonRetryable()
  if (id === "retrying") throw new Error("later")
})

const populate = async () => {
  const reelq = await openWithClock()
  const add = (id: string, options = {}) => reelq.enqueue(Job, id, { id, ...options })
  await Promise.all([add("completed", { retention: "1 day" }), add("failed"), add("retrying")])
  await drain(reelq, [byId])
  await Promise.all([add("pending", { key: "k" }), add("waiting", { key: "k" }), add("scheduled", { delay: 1000 })])
  await reelq.cancel(await add("cancelled"))
  return { reelq, add, ...openRedis(reelq) }
}

const everything = async (reelq: Reelq) => [await reelq.list("default"), (await reelq.overview("default")).bytes]

type Damage = (redis: Redis, key: (name: string) => string) => Promise<unknown>
const editRecord =
  (id: string, edit: (record: string) => string): Damage =>
  async (redis, key) =>
    redis.hset(key("jobs"), id, edit((await redis.hget(key("jobs"), id)) ?? ""))

it.each<[string, Damage, string]>([
  [
    "a lost record",
    (redis, key) => redis.hdel(key("jobs"), "pending"),
    '"pending": it is pending in the log, but has no record',
  ],
  [
    "a changed record",
    editRecord("failed", (record) => record.replace("failed", "completed")),
    'has state "completed"',
  ],
  ["an unreadable record", editRecord("waiting", () => "junk"), '"waiting": its record cannot be read'],
  [
    "a record without a history",
    async (redis, key) => redis.hset(key("jobs"), "ghost", `${await redis.hget(key("jobs"), "failed")}`),
    '"ghost": it has a record, but no history',
  ],
  ["a lost entry", (redis, key) => redis.zrem(key("failed"), "failed"), "missing from the view failed"],
  ["a stray lock", (redis, key) => redis.zadd(key("active"), 1, "completed"), "should not be in the view active"],
  [
    "a wrong score",
    (redis, key) => redis.zadd(key("scheduled"), 5, "scheduled"),
    "its score in the view scheduled is 5",
  ],
  [
    "a fractional score",
    (redis, key) => redis.zadd(key("pending"), "0.5", "ghost", "inf", "ghost2"),
    "should not be in the view pending",
  ],
  ["lost timers", (redis, key) => redis.del(key("timers")), "missing from the view timers"],
  [
    "a key held by no job",
    (redis, key) => redis.zadd(key("keys"), 0, "mailbox\tk:x\th\tghost"),
    '"ghost": it should not be in the view keys',
  ],
  ["a lost ready stream", (redis, key) => redis.del(key("ready:normal")), "missing from the ready stream normal"],
  [
    "a stray ready entry",
    (redis, key) => redis.xadd(key("ready:low"), "*", "job", "failed"),
    "should not be in the ready stream low",
  ],
  ["a view of the wrong type", (redis, key) => redis.set(key("pending"), "x"), "WRONGTYPE"],
  ["records of the wrong type", (redis, key) => redis.set(key("jobs"), "x"), "WRONGTYPE"],
])("verify finds %s, and rebuild mends it", async (_, damage, message) => {
  const { reelq, redis, key } = await populate()
  const before = await everything(reelq)
  expect(await reelq.verify("default")).toMatchObject({ ok: true, jobs: 7 })
  await damage(redis, key)
  const { ok, problems } = await reelq.verify("default")
  expect([ok, problems.map((problem) => problem.message).join("\n")]).toEqual([false, expect.stringContaining(message)])
  expect(await reelq.rebuild("default")).toMatchObject({ jobs: 7 })
  expect(await reelq.verify("default")).toMatchObject({ ok: true, problems: [] })
  expect(await everything(reelq)).toEqual(before)
})

it("verify reports a history with an event missing", async () => {
  const { reelq, redis, key } = await populate()
  await redis.xdel(key("log"), (await reelq.history("completed"))[1]?.position ?? "")
  expect((await reelq.verify("default")).problems[0]).toMatchObject({
    id: "completed",
    message: expect.stringContaining("cannot follow"),
  })
})

it("rebuilds from the log alone, with every way of timing and ordering in play", async () => {
  const { reelq, add, redis, key } = await populate()
  const [unique, throttle, debounce] = [{ key: "u" }, { key: "t", window: 9000 }, { key: "d", window: 2000 }]
  await add("low", { priority: "low", unique })
  await add("high", { priority: "high", throttle })
  await add("expiring", { expiresIn: 500 })
  await reelq.enqueue(Job, "old", { debounce })
  await reelq.schedule("s", Job, "tick", { cron: "* * * * *" })
  await reelq.pause("default")
  const before = await everything(reelq)

  await redis.del(["jobs", ...VIEWS, ...READY].map(key))
  await reelq.rebuild("default")
  expect(await everything(reelq)).toEqual(before)
  const again = await reelq.enqueueMany(
    Job,
    [{ unique }, { throttle }, { debounce }].map((options) => ({ payload: "debounced", ...options })),
  )
  expect(again.map(({ outcome }) => outcome)).toEqual(["duplicate", "throttled", "replaced"])

  const { ran, handlers } = recorder(Job)
  reelq.clock.now += 60_000
  await drain(reelq, handlers)
  expect(ran).toEqual([])
  await reelq.resume("default")
  await drain(reelq, handlers)
  expect(ran).toEqual(["high", "pending", "scheduled", "debounced", "retrying", "tick", "waiting", "low"])
  expect(await reelq.get("expiring")).toMatchObject({ reason: "expired" })
})

it("raises no false alarm, and repeats or loses no job, while workers run and retention prunes", async () => {
  const reelq = await openQueue()
  await reelq.configure("default", { retention: { completed: { count: 200 } } })
  const ran: unknown[] = []
  const code = handle(Job, (n, ctx) =>
    Number(n) % 10 === 0 && ctx.attempt === 1 ? Promise.reject("once") : ran.push(n),
  )
  for (const _ of range(2)) await (await openQueue({ prefix: reelq.prefix })).work([code], { concurrency: 5 })
  for (const round of range(3)) {
    await reelq.enqueueMany(
      Job,
      numbered(700, (n) => ({ payload: 700 * round + n, key: n % 2 ? `${n % 50}` : undefined, backoff: { base: 5 } })),
    )
    expect((await reelq.verify("default")).problems).toEqual([])
    await reelq.rebuild("default")
  }
  await until(async () => (await reelq.overview("default")).totals.completed === 2100)
  expect(ran.toSorted((a, b) => Number(a) - Number(b))).toEqual(range(2100))
  expect((await reelq.verify("default")).problems).toEqual([])
})

it("leaves a running job its long lease after a rebuild", async () => {
  const reelq = await openWithClock()
  const { redis, key } = openRedis(reelq)
  await reelq.work([handle(Job, (_, ctx) => aborted(ctx.signal))], { lease: "1 hour", shutdownGrace: 0 })
  const job = await reelq.enqueue(Job, 0)
  await untilState(reelq, job, "active")
  await until(async () => (await redis.pubsub("NUMSUB", key("ready:normal")))[1] === 1)
  await reelq.rebuild("default")
  const leaseLeft = async () => Number(await redis.zscore(key("active"), job.id)) - reelq.clock.now
  await expect.poll(leaseLeft, { timeout: 10_000 }).toBe(3_600_000)
})

it("reopens a queue whose rebuild was cut short", async () => {
  const { reelq, redis, key } = await populate()
  await redis.multi().hset(key("meta"), "rebuild", "dead").del(key("jobs")).exec()
  const impatient = await openQueue({ prefix: reelq.prefix, storeTimeout: 300 })
  await expect(impatient.enqueue(Job, 0)).rejects.toThrow("run rebuild again")
  await reelq.rebuild("default")
  expect(await reelq.verify("default")).toMatchObject({ ok: true, jobs: 7 })
})
