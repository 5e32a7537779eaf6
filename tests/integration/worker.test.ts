import { type AttemptReport, defineJob, handle } from "reelq/promises"
import { expect, it } from "vitest"
import { aborted, drain, eventTypes, gate, numbered, range, recorder, stateOf } from "../support/engine.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"

const Job = defineJob("job")

it("runs as many jobs at once as its concurrency, and claims no more", async () => {
  const reelq = await openQueue()
  const { open, opened } = gate()
  const jobs = await reelq.enqueueMany(Job, numbered(30))
  const worker = await reelq.work([handle(Job, () => opened)], { concurrency: 9 })
  await until(() => worker.info().active === 9)
  expect(await reelq.counts("default")).toMatchObject({ active: 9, pending: 21 })
  open()
  await Promise.all(jobs.map((job) => job.result()))
})

it.each([1, 10])("takes turns among its queues at concurrency %i, whatever their backlogs", async (concurrency) => {
  const reelq = await openQueue()
  const queues = ["busy", "quiet"]
  await reelq.enqueueMany(
    Job,
    numbered(300, () => ({ queue: "busy", priority: "critical" as const })),
  )
  await reelq.enqueueMany(
    Job,
    numbered(20, () => ({ queue: "quiet" })),
  )
  await reelq.enqueue(Job, 0)
  const order: string[] = []
  await drain(reelq, [handle(Job, (_, ctx) => order.push(ctx.queue))], { queues, concurrency })
  expect(order).toHaveLength(320)
  expect(order.lastIndexOf("quiet")).toBeLessThan(80)
  expect(await reelq.counts("default")).toMatchObject({ pending: 1 })
})

it("serves the queues of its handlers, and tells each what its job is", async () => {
  const reelq = await openQueue()
  const Other = defineJob("other", { queue: "other", timeout: "1 hour" })
  await reelq.work([
    handle(Job, () => "plain"),
    handle(Other, (_, { id, queue, attempt, metadata, deadline }) => {
      return { id, queue, attempt, metadata, hours: Math.round((deadline - Date.now()) / 3_600_000) }
    }),
  ])
  expect(await (await reelq.enqueue(Job, 0)).result()).toBe("plain")
  const job = await reelq.enqueue(Other, 0, { id: "x", metadata: { a: [] } })
  expect(await job.result()).toEqual({ id: "x", queue: "other", attempt: 1, metadata: { a: [] }, hours: 1 })
})

it("runs its hooks around the jobs of a burst, which leaves what is not yet due", async () => {
  const reelq = await openQueue()
  await reelq.enqueueMany(Job, [{ payload: "job" }, { payload: "later", delay: "1 hour" }])
  const { ran, handlers } = recorder(Job)
  const reports: AttemptReport[] = []
  await drain(reelq, handlers, {
    onStart: async () => ran.push(await reelq.counts("default").then(({ active }) => `start, ${active} active`)),
    onStop: async () => ran.push(await reelq.counts("default").then(({ completed }) => `stop, ${completed} done`)),
    onAttempt: (report) => reports.push(report),
  })
  expect(ran).toEqual(["start, 0 active", "job", "stop, 1 done"])
  expect(reports).toMatchObject([{ name: "job", attempt: 1, outcome: "completed" }])
  expect(await reelq.workers()).toEqual([])
})

it("does not start when its hook fails or an option is wrong", async () => {
  const reelq = await openQueue()
  const job = await reelq.enqueue(Job, 0)
  const { handlers } = recorder(Job)
  await expect(reelq.work(handlers, { onStart: () => Promise.reject(new Error("no db")) })).rejects.toThrow("no db")
  await expect(reelq.work(handlers, { concurency: 1 } as never)).rejects.toThrow("did you mean concurrency?")
  await expect(reelq.work([...handlers, ...handlers])).rejects.toThrow('two for the job "job"')
  await expect(reelq.work([])).rejects.toThrow("at least one handler")
  expect([await stateOf(reelq, job), await reelq.workers()]).toEqual(["pending", []])
})

it("outlives an onAttempt that throws or rejects", async () => {
  const reelq = await openQueue()
  await reelq.enqueueMany(Job, numbered(4))
  let calls = 0
  const onAttempt = () => (calls++ % 2 === 0 ? Promise.reject(new Error("async")) : JSON.parse(""))
  await drain(reelq, recorder(Job).handlers, { onAttempt })
  expect([calls, (await reelq.counts("default")).completed]).toEqual([4, 4])
})

it("says in its heartbeat what it is doing", async () => {
  const reelq = await openQueue()
  const job = await reelq.enqueue(Job, 0)
  const worker = await reelq.work([handle(Job, (_, ctx) => aborted(ctx.signal))], { lease: 1500, shutdownGrace: 0 })
  expect(await until(async () => (await reelq.workers()).find(({ active }) => active === 1))).toMatchObject({
    ...{ id: worker.id, pid: process.pid, state: "running", queues: ["default"], concurrency: 10 },
    jobs: [{ id: job.id, name: "job", attempt: 1 }],
  })
})

it("drains when stopped, takes nothing new, then hands the rest back without using an attempt", async () => {
  const reelq = await openQueue()
  const { open, opened } = gate()
  let reason: unknown
  const code = handle(Job, async (_, ctx) => {
    if (ctx.id === "quick") await opened
    else reason = await aborted(ctx.signal)
  })
  await reelq.enqueueMany(
    Job,
    ["quick", "slow", "unstarted"].map((id) => ({ id, payload: 0, maxAttempts: 1 })),
  )
  const worker = await reelq.work([code], { concurrency: 2, shutdownGrace: "1 hour" })
  await until(() => worker.info().active === 2)
  const stopping = worker.stop()
  await until(() => worker.info().state === "draining")
  open()
  await reelq.result("quick")
  expect(await stateOf(reelq, "slow")).toBe("active")
  await Promise.all([stopping, worker.stop({ grace: 0 })])

  expect(reason).toMatchObject({ _tag: "JobInterrupted", reason: "shutdown" })
  expect(await eventTypes(reelq, "slow")).toEqual(["enqueued", "started", "released"])
  expect(await eventTypes(reelq, "unstarted")).toEqual(["enqueued"])
  await drain(reelq, [handle(Job, (_, ctx) => ctx.attempt)])
  expect(await reelq.result("slow")).toBe(1)
})

it("runs each job once while workers start and stop all around it", async () => {
  const reelq = await openQueue()
  const { ran, handlers } = recorder(Job)
  await reelq.enqueueMany(Job, numbered(1000))
  const churn = async () => {
    for (const _ of range(10)) await (await reelq.work(handlers)).stop()
  }
  await Promise.all(range(3).map(churn))
  await drain(reelq, handlers, { concurrency: 100 })
  expect(ran.toSorted((a, b) => Number(a) - Number(b))).toEqual(range(1000))
})

it("counts its retried attempts apart from its dead letters, as a queue's totals do", async () => {
  const reelq = await openQueue()
  const Doomed = defineJob("doomed", { maxAttempts: 3, backoff: { base: 0 } })
  await reelq.enqueue(Doomed, null)
  const worker = await reelq.work([handle(Doomed, () => Promise.reject(new Error("no")))])
  await until(() => worker.info().failed > 0)
  const counts = { completed: 0, retried: 2, failed: 1 }
  expect(worker.info()).toMatchObject(counts)
  expect((await reelq.overview("default")).totals).toMatchObject(counts)
})
