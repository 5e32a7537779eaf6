import { defineJob, handle } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { RRQ_JOB_DEFAULTS } from "../../adapters/rrq/job-defaults.ts"
import { LIMITS } from "../../core/limits.ts"
import { until } from "../support/until.ts"
import { numberedIds, rrqWorld } from "./support.ts"

const Echo = defineJob("echo")
const HOUR = 3_600_000

describe("importing from RRQ", () => {
  it("moves each kind of job with its id, limits, time and context", async () => {
    const { enqueue, bury, run, reelq, redis, queued } = await rrqWorld()
    const due = Date.now() + HOUR
    const context = { trace_context: '{"traceparent":"00-ab-cd-01"}', correlation_context: '{"user.id":"7"}' }
    const limits = { max_retries: 3, job_timeout_seconds: 20, result_ttl_seconds: 60 }
    await enqueue("now", { job_params: '{"n":9007199254740993,"a":[]}', ...context, ...limits })
    await enqueue("later", { queue_name: "rrq:queue:mail", max_retries: 0, result_ttl_seconds: 0 }, due)
    await enqueue("again", { status: "RETRYING", current_retries: 2, last_error: "not yet" }, due)
    await bury("dead", { queue_name: "mail" }, "billing")
    await bury("slow", { current_retries: 1, last_error: "Job timed out after 300s." })

    expect((await run()).queues).toEqual({
      default: { waiting: 1, deferred: 0, retrying: 1, dead: 1 },
      mail: { waiting: 0, deferred: 1, retrying: 0, dead: 1 },
    })
    expect((await reelq.history("now"))[0]).toMatchObject({
      ...{ name: "echo", maxAttempts: 3, timeout: 20_000, retention: 60_000, deadLetterQueue: "default" },
      backoff: { base: 5000, max: HOUR, jitter: false },
      trace: { traceparent: "00-ab-cd-01" },
      correlation: { "user.id": "7" },
      metadata: { rrq: { id: "now", enqueuedAt: Date.UTC(2026, 0, 5, 10, 0, 0, 123) } },
    })
    const log = await redis.xrange(`${reelq.prefix}:{default}:log`, "-", "+")
    expect(log.flat(2)).toContain('{"n":9007199254740993,"a":[]}')
    expect(await reelq.get("later")).toMatchObject({ queue: "mail", state: "scheduled", runAt: due, maxAttempts: 1 })
    expect((await reelq.history("later"))[0]).toMatchObject({ retention: LIMITS.duration })
    expect(await reelq.get("again")).toMatchObject({
      state: "retrying",
      runAt: due,
      attempt: 2,
      error: { message: "not yet" },
    })
    expect(await reelq.get("dead")).toMatchObject({
      ...{ queue: "mail", state: "failed", attempt: 5, deadLetterQueue: "billing" },
      error: { message: "boom" },
    })
    expect(await reelq.get("slow")).toMatchObject({ state: "failed", attempt: 1, reason: "timeout" })
    expect((await reelq.replay("dead")).map(({ state }) => state)).toEqual(["pending", "active", "failed"])
    for (const queue of ["default", "mail"]) expect(await reelq.verify(queue)).toMatchObject({ ok: true })
    expect([await queued(), await queued("mail"), await redis.keys("rrq:dlq:*")]).toEqual([[], [], []])
    expect(await run()).toMatchObject({ moved: 0, dropped: 0 })
  })

  it("gives a job the attempts that it had left, and one at least", async () => {
    const { enqueue, run, reelq } = await rrqWorld()
    await enqueue("a", { status: "RETRYING", current_retries: 2, max_retries: 4 })
    await enqueue("requeued", { current_retries: 5 })
    await run({ defaults: { ...RRQ_JOB_DEFAULTS, backoff: { base: 0, max: 0 } } })
    const runs: Array<string> = []
    await reelq.work([handle(Echo, (_, { id, attempt }) => Promise.reject(runs.push(`${id} ${attempt}`)))])
    await until(async () => (await reelq.counts("default")).failed === 2)
    expect(runs.sort()).toEqual(["a 3", "a 4", "requeued 6"])
  })

  it("keeps the order of a long queue", async () => {
    const { enqueue, run, reelq } = await rrqWorld()
    const ids = numberedIds(600)
    await Promise.all(ids.map((id, index) => enqueue(id, {}, index)))
    await run()
    const started: Array<string> = []
    await reelq.work([handle(Echo, async (_, { id }) => started.push(id))], { concurrency: 100 })
    await until(() => started.length === ids.length)
    expect(started).toEqual(ids)
  })

  it("reads the hashes of older versions", async () => {
    const { enqueue, run, reelq } = await rrqWorld()
    const old = { job_params: undefined, queue_name: "default", max_retries: undefined, job_timeout_seconds: "None" }
    await enqueue("both", { ...old, job_args: "[1]", job_kwargs: '{"b":2}', trace_context: "null" })
    await enqueue("named", { ...old, job_args: "[]", job_kwargs: '{"b":2}' })
    await run()
    expect((await reelq.history("both"))[0]).toMatchObject({
      payload: { args: [1], kwargs: { b: 2 } },
      maxAttempts: 5,
      timeout: 300_000,
    })
    expect((await reelq.get("named"))?.payload).toEqual({ b: 2 })
  })

  it("dead-letters a hash that cannot be read, and says why", async () => {
    const { enqueue, run, reelq, remarks } = await rrqWorld()
    const flaws = { status: "LOST", enqueue_time: "yesterday", function_name: undefined, job_params: '{"cut' }
    for (const [field, value] of Object.entries(flaws)) await enqueue(field, { [field]: value })
    expect(await run()).toMatchObject({ moved: 4, left: 0 })
    for (const field of Object.keys(flaws)) {
      const job = await reelq.get(field)
      expect(job).toMatchObject({ state: "failed", reason: "invalidPayload" })
      expect(job?.error?.message).toContain(field)
    }
    expect((await reelq.get("job_params"))?.payload).toMatchObject({ job_params: '{"cut' })
    expect(remarks).toHaveLength(4)
  })

  it("leaves what cannot be stored, and moves the rest", async () => {
    const { enqueue, run, redis, remarks, queued } = await rrqWorld()
    await enqueue("a\tb", {}, 1)
    await enqueue("over", { status: "CANCELLED" }, 2)
    await redis.multi().set("rrq:job:text", "x").zadd("rrq:queue:default", 3, "text").set("rrq:dlq:odd", "x").exec()
    await redis.multi().zadd("rrq:queue:default", 4, "expired").lpush("rrq:dlq:default", "expired").exec()
    await enqueue("slashed", { queue_name: "a/b" })
    await redis.zadd("rrq:queue:bytes", 1, Buffer.from([0xff]))
    await enqueue("good")
    expect(await run()).toMatchObject({ moved: 1, dropped: 2, left: 6 })
    expect([await queued(), await queued("a/b")]).toEqual([["a\tb", "over", "text"], ["slashed"]])
    expect(remarks).toContain('Job "text" in "rrq:queue:default" stays in RRQ. Its key is not a hash')
    expect(remarks).toHaveLength(6)
  })

  it("takes the jobs of dead RRQ workers, and leaves those of live ones", async () => {
    const { claim, enqueue, run, redis, reelq } = await rrqWorld()
    await Promise.all([claim("busy", "live"), claim("locked", "dead"), claim("orphan", "dead"), enqueue("settling")])
    await redis.mset("rrq:health:worker:live", "{}", "rrq:lock:job:locked", "dead", "rrq:lock:job:settling", "live")
    expect(await run()).toMatchObject({ moved: 1, running: 3 })
    expect(await reelq.get("orphan")).toMatchObject({ state: "pending", attempt: 0 })
  })

  it("shares a queue with an RRQ worker and another import, and each job goes one way", async () => {
    const { enqueue, run, redis, reelq } = await rrqWorld()
    const ids = numberedIds(1100)
    await Promise.all(ids.map((id, index) => enqueue(id, {}, index)))
    const imports = Promise.all([run(), run()])
    const claimed: Array<string> = []
    for (let id: string | undefined = ""; id !== undefined; ) {
      ;[id] = await redis.zpopmin("rrq:queue:default")
      if (id !== undefined) claimed.push(id)
    }
    await imports
    const events = await redis.xrange(`${reelq.prefix}:{default}:log`, "-", "+")
    expect([...claimed, ...events.map(([, fields]) => fields[3])].sort()).toEqual(ids.toSorted())
  })

  it("replaces a debounced job that was overwritten, wherever it has gone", async () => {
    const { enqueue, overwrite, run, reelq } = await rrqWorld()
    const due = Date.now() + HOUR
    await enqueue("a", { job_params: '{"v":1}' }, due)
    await run()
    await overwrite("a", { v: 2 }, due + 5)
    await run()
    expect(await reelq.get("a")).toMatchObject({ payload: { v: 2 }, runAt: due + 5 })
    await overwrite("a", { v: 3 }, due)
    await overwrite("a", { v: 4 }, due, "rrq:queue:other")
    expect(await run()).toMatchObject({ moved: 1, dropped: 1 })
    expect(await reelq.get("a")).toMatchObject({ queue: "other", payload: { v: 4 } })
  })

  it("runs an overwrite that came too late as a job of its own", async () => {
    const { enqueue, overwrite, run, reelq } = await rrqWorld()
    await enqueue("a", { job_params: '{"v":1}' })
    await run()
    const seen: Array<unknown> = []
    await reelq.work([
      handle(Echo, async (payload) => {
        seen.push(payload)
        await until(() => seen.length === 2)
      }),
    ])
    await until(() => seen.length === 1)
    await overwrite("a", { v: 2 }, 0)
    await run()
    await until(async () => (await reelq.counts("default")).completed === 2)
    expect(seen).toEqual([{ v: 1 }, { v: 2 }])
  })

  it("never replaces a job that did not come from RRQ", async () => {
    const { enqueue, run, reelq, remarks } = await rrqWorld()
    await reelq.enqueue(Echo, { own: true }, { id: "a" })
    await enqueue("a")
    await run()
    expect((await reelq.get("a"))?.payload).toEqual({ own: true })
    expect((await reelq.counts("default")).pending).toBe(2)
    expect(remarks).toEqual([expect.stringMatching(/^Job "a" of queue "default" gets the id "a~\w+"/)])
  })

  it("moves only the queues that are named", async () => {
    const { enqueue, bury, run, queued } = await rrqWorld()
    await Promise.all([
      enqueue("a"),
      bury("b"),
      enqueue("c", { queue_name: "mail" }),
      bury("d", { queue_name: "mail" }),
    ])
    expect((await run({ queues: ["mail"] })).queues).toEqual({
      mail: { waiting: 1, deferred: 0, retrying: 0, dead: 1 },
    })
    expect(await queued()).toEqual(["a"])
  })

  it("counts in a dry run what the real one moves, and writes nothing", async () => {
    const { enqueue, bury, rehearse, run, redis } = await rrqWorld()
    await Promise.all([...numberedIds(600).map((id) => enqueue(id)), bury("twice"), bury("twice"), enqueue("\n")])
    const changes = async () => /rdb_changes_since_last_save:\d+/.exec(await redis.info())?.[0]
    const before = await changes()
    const rehearsed = await rehearse()
    expect(await changes()).toBe(before ?? "known")
    expect(rehearsed).toMatchObject({ moved: 601, dropped: 1, left: 1 })
    expect(await run()).toEqual(rehearsed)
  })
})
