import { defineJob, handle, type JobInfo, type ListOptions } from "reelq/promises"
import { expect, it } from "vitest"
import { waitFor } from "xstate"
import { drain, numbered, range } from "../support/engine.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"

const Job = defineJob("job", { backoff: { base: 0 } })

const flaky = handle(Job, async (_, ctx) => {
  await ctx.log(`attempt ${ctx.attempt}`)
  if (ctx.attempt === 1) throw new TypeError("first go")
  await ctx.progress({ done: 1 })
  return "ok"
})

it("shows each attempt in the history: worker, start, end, and the error with its stack", async () => {
  const reelq = await openQueue()
  const worker = await reelq.work([flaky])
  const job = await reelq.enqueue(Job, { a: 1 }, { metadata: { user: 7 } })
  await job.result()
  const history = await reelq.history(job.id)
  expect(history).toMatchObject([
    { type: "enqueued", payload: { a: 1 } },
    { type: "started", worker: worker.id, attempt: 1 },
    { type: "logged", line: "attempt 1" },
    { type: "failed", error: { name: "TypeError", stack: expect.stringContaining("reading.test.ts") } },
    { type: "promoted" },
    { type: "started", worker: worker.id, attempt: 2 },
    { type: "logged", line: "attempt 2" },
    { type: "progressed", progress: { done: 1 } },
    { type: "completed", result: "ok" },
  ])
  expect(await reelq.get(job.id)).toEqual({
    ...{ id: job.id, queue: "default", name: "job", state: "completed", priority: "normal", attempt: 2 },
    ...{ maxAttempts: 5, payload: { a: 1 }, result: "ok", progress: { done: 1 }, metadata: { user: 7 } },
    ...{ enqueuedAt: history[0]?.at, startedAt: history[5]?.at, endedAt: history[8]?.at },
  })
})

it("replays up to any event, by count or by position", async () => {
  const reelq = await openQueue()
  const job = await reelq.enqueue(Job, 1)
  await drain(reelq, [flaky])
  const steps = await reelq.replay(job)
  expect(steps.map(({ state }) => state).join(" ")).toBe(
    "pending active active retrying pending active active active completed",
  )
  for (const [index, { event }] of steps.entries()) {
    expect(await reelq.replay(job, { upTo: index })).toEqual(steps.slice(0, index))
    expect(await reelq.replay(job, { upTo: event.position })).toEqual(steps.slice(0, index + 1))
  }
  await expect(reelq.replay(job, { upTo: "soon" })).rejects.toMatchObject({ option: "upTo" })
})

it("follows a job with a live actor, which stops when the job is removed", async () => {
  const reelq = await openQueue()
  const [job, later] = [await reelq.enqueue(Job, 1), await reelq.enqueue(Job, 2, { delay: "1 hour" })]
  const [actor, other] = [await reelq.watch(job), await reelq.watch(later)]
  const seen = [actor.getSnapshot().value]
  actor.subscribe(({ value }) => value !== seen.at(-1) && seen.push(value))
  await drain(reelq, [flaky])
  const { context } = await waitFor(actor, ({ status }) => status === "done")
  expect(seen).toEqual(["pending", "active", "retrying", "pending", "active", "completed"])
  expect(context).toMatchObject({ attempt: 2, result: "ok", progress: { done: 1 } })
  expect((await reelq.watch(job)).getSnapshot()).toMatchObject({ status: "done", value: "completed" })

  expect(other.getSnapshot().value).toBe("scheduled")
  await reelq.remove(later)
  await until(() => other.getSnapshot().status === "stopped")
})

it("lists by state in pages, in either order, while jobs come and go", async () => {
  const reelq = await openQueue()
  await reelq.enqueueMany(
    Job,
    numbered(25, (n) => (n < 5 ? { delay: 1e6 + n } : {})),
  )
  const payloads = async (options: ListOptions, afterPage = async (_: ReadonlyArray<JobInfo>) => {}) => {
    const found = []
    let cursor: string | undefined
    do {
      const page = await reelq.list("default", { ...options, limit: 7, cursor })
      found.push(...page.jobs.map(({ payload }) => payload))
      await afterPage(page.jobs)
      cursor = page.cursor
    } while (cursor !== undefined)
    return found
  }
  expect(await reelq.counts("default")).toMatchObject({ scheduled: 5, pending: 20, active: 0 })
  expect(await payloads({})).toEqual(range(25))
  expect(await payloads({ state: "scheduled", order: "newest" })).toEqual([4, 3, 2, 1, 0])
  expect(await payloads({ state: "scheduled", contents: false })).toEqual(Array(5).fill(undefined))
  const removeAll = async (jobs: ReadonlyArray<JobInfo>) =>
    void (await Promise.all(jobs.map((job) => reelq.remove(job))))
  expect(await payloads({ state: "pending" }, removeAll)).toEqual(range(25).slice(5))
  await expect(reelq.list("default", { cursor: "x" })).rejects.toMatchObject({ option: "cursor" })
  await expect(reelq.list("default", { limit: 1001 })).rejects.toMatchObject({ limit: "pageSize" })
})

it("finds a bare id in any queue, and names the queues when it is in two", async () => {
  const reelq = await openQueue()
  await reelq.enqueue(Job, 1, { id: "x", queue: "a" })
  expect(await reelq.get("x")).toMatchObject({ queue: "a" })
  await reelq.enqueue(Job, 2, { id: "x", queue: "b" })
  await expect(reelq.get("x")).rejects.toMatchObject({ _tag: "AmbiguousJob", queues: ["a", "b"] })
  expect(await reelq.get({ id: "x", queue: "b" })).toMatchObject({ payload: 2 })
  expect(await reelq.queues()).toEqual(["a", "b"])
})

it.each(["get", "history", "replay", "watch", "cancel", "requeue", "rerun", "remove", "result"] as const)(
  "%s rejects an unknown job and a bad id, and makes no queue",
  async (verb) => {
    const reelq = await openQueue()
    await expect(reelq[verb]("x")).rejects.toMatchObject({ _tag: "JobNotFound" })
    await expect(reelq[verb]({ id: "x", queue: "typo" })).rejects.toMatchObject({ _tag: "JobNotFound" })
    await expect(reelq[verb](undefined as never)).rejects.toMatchObject({ _tag: "InvalidOption" })
    expect(await reelq.queues()).toEqual([])
  },
)
