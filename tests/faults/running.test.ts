import { setTimeout as delay } from "node:timers/promises"
import { defineJob, handle, Snooze } from "reelq/promises"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { eventTypes } from "../support/engine.ts"
import { startServer } from "../support/faults/server.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { block, Hold, Poison, Work } from "./fixtures/jobs.ts"
import { workerProcesses } from "./workers.ts"

const TEN_MINUTES = 600_000
const Job = defineJob("job")
const spawnWorker = workerProcesses()

describe("a worker that was frozen past its lease", () => {
  it("is refused, and its handler is aborted, while the new owner's run stands", async () => {
    const reelq = await openQueue()
    const store = { url: reelq.url, prefix: reelq.prefix }
    const first = spawnWorker({ store, worker: { lease: 600 } })
    const job = await reelq.enqueue(Hold, {})
    await first.waitForOutput("holding")
    first.freeze()
    const second = spawnWorker({ store })
    await second.waitForOutput("holding")
    first.thaw()
    await first.waitForOutput(`aborted ${job.id} leaseLost`)
    first.send("stop")
    await first.exited
    second.send("go")

    expect(await job.result()).toEqual({ pid: second.pid })
    expect(await eventTypes(reelq, job)).toEqual([
      "enqueued",
      "started",
      "crashed",
      "started",
      "progressed",
      "completed",
    ])
  })
})

describe("clocks ten minutes off", () => {
  it("change no lease, delay, rate or tick", async () => {
    const reelq = await openQueue()
    const store = { url: reelq.url, prefix: reelq.prefix }
    const healthy = spawnWorker({ store, worker: { concurrency: 1 } })
    const held = await reelq.enqueue(Hold, {})
    await healthy.waitForOutput("holding")
    await spawnWorker({ store, clockOffset: TEN_MINUTES }).waitForOutput("ready")
    const trueNow = Date.now
    const behind = vi.spyOn(Date, "now").mockImplementation(() => trueNow() - TEN_MINUTES)
    onTestFinished(() => behind.mockRestore())

    await reelq.configure("a", { rate: { max: 1, per: 200 } })
    const later = await reelq.enqueue(Work, {}, { delay: "5 minutes" })
    const jobs = await reelq.enqueueMany(Work, Array(2).fill({ payload: {}, delay: 300 }))
    const { now } = await reelq.overview("a")
    await reelq.schedule("tick", Work, {}, { cron: "* * * * * *" })
    await until(async () => (await reelq.counts("a")).completed >= 3)
    await Promise.all(jobs.map((job) => job.result()))

    const [one, two] = await Promise.all(jobs.map((job) => reelq.get(job)))
    expect(Number(one?.startedAt) - Number(one?.enqueuedAt)).toBeGreaterThanOrEqual(300)
    expect(Number(two?.startedAt) - Number(one?.startedAt)).toBeGreaterThanOrEqual(200)
    const ticks = (await reelq.list("a", { state: "completed" })).jobs.filter(({ schedule }) => schedule)
    expect(ticks.length).toBeGreaterThan(0)
    for (const { id, enqueuedAt } of ticks) {
      expect(Date.parse(id.slice("cron:tick:".length))).toBeGreaterThan(now)
      expect(Date.parse(id.slice("cron:tick:".length))).toBeLessThanOrEqual(enqueuedAt)
    }
    expect(await eventTypes(reelq, later)).toEqual(["enqueued"])
    expect(await eventTypes(reelq, held)).toEqual(["enqueued", "started"])
  })
})

describe("a job that kills its process", () => {
  it("is dead-lettered with that reason, and the jobs that shared the process complete", async () => {
    const reelq = await openQueue()
    const bystanders = (count: number) => reelq.enqueueMany(Work, Array(count).fill({ payload: { takes: 50 } }))
    const healthy = [...(await bystanders(5))]
    const poison = await reelq.enqueue(Poison, {})
    healthy.push(...(await bystanders(15)))
    const supervise = async (): Promise<void> => {
      const { code } = await spawnWorker({ store: { url: reelq.url, prefix: reelq.prefix }, worker: { lease: 300 } })
        .exited
      if (code === 1) await supervise()
    }
    void supervise()

    await expect(poison.result()).rejects.toMatchObject({ _tag: "JobFailed", reason: "crashes" })
    await Promise.all(healthy.map((job) => job.result()))
    expect((await eventTypes(reelq, poison)).filter((type) => type === "started")).toHaveLength(5)
    expect(await reelq.counts("a")).toMatchObject({ completed: 20, failed: 1 })
  })
})

describe("attempts", () => {
  it("are not used by twenty snoozes or five shutdowns, so the first failure gets the first backoff", async () => {
    const reelq = await openQueue()
    const job = await reelq.enqueue(Job, null, { maxAttempts: 2, backoff: { base: "1 minute", max: "1 hour" } })
    let runs = 0
    const code = handle(Job, async () => {
      if (++runs <= 20) throw new Snooze(1)
      if (runs <= 25) await new Promise(() => {})
      throw new Error("for real")
    })
    for (let shutdowns = 1; shutdowns <= 5; shutdowns++) {
      const worker = await reelq.work([code])
      await until(() => runs === 20 + shutdowns)
      await worker.stop({ grace: 0 })
      expect((await reelq.get(job)).state).toBe("pending")
    }
    await reelq.work([code])
    await until(async () => (await reelq.get(job)).state === "retrying")

    const { attempt, runAt } = await reelq.get(job)
    expect(attempt).toBe(1)
    const wait = Number(runAt) - Number((await reelq.history(job)).at(-1)?.at)
    expect(wait).toBeGreaterThanOrEqual(30_000)
    expect(wait).toBeLessThanOrEqual(90_000)
  })
})

describe("a stop whose grace is over", () => {
  it("hands back the jobs of a claim that was in flight, without starting them", async () => {
    const server = await startServer({ aof: false })
    const reelq = await openQueue({ url: server.url })
    const job = await reelq.enqueue(Job, null)
    const code = vi.fn()
    const worker = await reelq.work([handle(Job, code)])
    // Its first claim leaves at the end of this turn.
    server.freeze()
    await delay(0)
    const stopping = worker.stop({ grace: 0 })
    await until(() => worker.info().state === "draining")
    await delay(20)
    server.thaw()
    await stopping

    expect(code).not.toHaveBeenCalled()
    expect(await eventTypes(reelq, job)).toEqual(["enqueued", "started", "released"])
  })
})

describe("past its timeout", () => {
  it.each([
    ["ignores the abort", () => delay(400)],
    ["blocks its thread", () => block(400)],
  ])("a handler that %s is aborted, and its late result is discarded", async (_, overrun) => {
    const reelq = await openQueue()
    let ended: AbortSignal | undefined
    const late = handle(Job, async (_, { signal }) => {
      await overrun()
      ended = signal
      return "late"
    })
    await reelq.work([late])
    const job = await reelq.enqueue(Job, null, { timeout: 200, maxAttempts: 1 })

    await expect(job.result()).rejects.toMatchObject({ _tag: "JobFailed", reason: "timeout" })
    expect((await until(() => ended)).reason).toMatchObject({ _tag: "JobTimedOut" })
    expect(await eventTypes(reelq, job)).toEqual(["enqueued", "started", "failed"])
  })
})

describe("a job that a worker has no handler for", () => {
  const Old = defineJob("old")

  it("goes back, with no attempt used, until a newer worker takes it", async () => {
    const reelq = await openQueue()
    await reelq.work([handle(Old, () => {})])
    const jobs = await reelq.enqueueMany(Job, Array(100).fill({ payload: null, maxAttempts: 1 }))
    await until(async () => (await reelq.history(jobs[0] as never)).some((event) => "unhandled" in event))
    await reelq.work([handle(Job, (_, ctx) => ctx.attempt)])

    expect(await Promise.all(jobs.map((job) => job.result()))).toEqual(Array(100).fill(1))
  })

  it("is dead-lettered with that reason when no worker takes it in time", async () => {
    const reelq = await openQueue()
    await reelq.work([handle(Old, () => {})], { unhandledTimeout: 200 })
    const job = await reelq.enqueue(Job, null)

    await expect(job.result()).rejects.toMatchObject({ _tag: "JobFailed", reason: "noHandler" })
  })
})

describe("a job delayed for five leases", () => {
  it("is held by none of three workers, and is promoted and completed once though one is killed", async () => {
    const reelq = await openQueue()
    const setup = { store: { url: reelq.url, prefix: reelq.prefix }, worker: { lease: 300 } }
    const workers = [spawnWorker(setup), spawnWorker(setup), spawnWorker(setup)]
    for (const worker of workers) await worker.waitForOutput("ready")
    const job = await reelq.enqueue(Work, {}, { delay: 1500 })
    const { runAt = 0 } = await reelq.get(job)
    await until(async () => (await reelq.overview("a")).now >= runAt - 20)
    await workers[0]?.kill()
    await job.result()

    // The killed worker may just have taken it.
    const history = (await eventTypes(reelq, job)).join(" ").replaceAll("started crashed ", "")
    expect(history).toBe("enqueued promoted started completed")
    expect((await reelq.history(job))[1]?.at).toBeGreaterThanOrEqual(runAt)
  })
})
