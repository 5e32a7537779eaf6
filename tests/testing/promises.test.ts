import { setTimeout as delay } from "node:timers/promises"
import { defineJob, handle, NonRetryable, Snooze } from "reelq/promises"
import { testQueue } from "reelq/testing"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { z } from "zod"

const DAY = 86_400_000
const Welcome = defineJob("welcome", {
  queue: "mail",
  payload: z.object({ to: z.string(), tags: z.array(z.string()).default([]) }),
})
const Task = defineJob<string, unknown>("task")

const open: typeof testQueue = async (...args) => {
  const queue = await testQueue(...args)
  onTestFinished(queue.close)
  return queue
}

describe("expectations", () => {
  it("match part of a payload and of a job's facts", async () => {
    const queue = await open()
    const job = await queue.enqueue(Welcome, { to: "ada", tags: ["new"] }, { delay: "1 hour", priority: "high" })
    await queue.enqueue(Welcome, { to: "bob" })
    const facts = { priority: "high", runAt: queue.now() + 3_600_000 } as const
    expect(await queue.expectEnqueued(Welcome, { to: "ada" }, facts)).toMatchObject({ id: job.id, state: "scheduled" })
    await queue.expectNotEnqueued(Welcome, { to: "ada", tags: [] })
    await queue.expectNotEnqueued(Task)
    expect(await queue.enqueued(Welcome)).toHaveLength(2)
  })

  it("say what was there instead", async () => {
    const queue = await open()
    await expect(queue.expectEnqueued(Task)).rejects.toThrow('Expected a job "task", but nothing was enqueued')
    await queue.enqueue(Welcome, { to: "bob" })
    await expect(queue.expectEnqueued(Welcome, { to: "ada" }, { priority: "low" })).rejects.toMatchObject({
      name: "AssertionError",
      message: expect.stringMatching(
        /like \{ to: 'ada' \}.*\n {2}"welcome" \{ to: 'bob'.*pending in queue "mail", priority 'normal'/,
      ),
    })
    await expect(queue.expectNotEnqueued(Welcome)).rejects.toThrow(/Expected no job "welcome", but found:\n.*bob/)
  })
})

describe("running jobs", () => {
  it("runs nothing until asked, then one job, then the rest, and prints nothing", async () => {
    const printers = (["log", "warn", "error"] as const).map((level) => vi.spyOn(console, level))
    onTestFinished(() => void vi.restoreAllMocks())
    const ran: string[] = []
    const queue = await open([handle(Task, (name) => void ran.push(name))])
    await queue.enqueueMany(Task, [{ payload: "a" }, { payload: "b", priority: "high" }, { payload: "c" }])
    expect(await queue.counts("default")).toMatchObject({ pending: 3 })
    expect(await queue.runNext()).toMatchObject({ name: "task", outcome: "completed" })
    expect(ran).toEqual(["b"])
    expect(await queue.drain()).toMatchObject({ completed: 2, failed: 0 })
    expect(ran).toEqual(["b", "a", "c"])
    await expect(queue.runNext()).rejects.toThrow('No job is due. Jobs: 3 completed in "default"')
    for (const printer of printers) expect(printer).not.toHaveBeenCalled()
  })

  it("gives a job's result or error, and leaves what it enqueued", async () => {
    const queue = await open([
      handle(Task, async (to, ctx) => {
        if (to === "") throw new NonRetryable("no name")
        await ctx.enqueue(Task, "")
        return to.length
      }),
    ])
    expect(await queue.run(Task, "ada")).toBe(3)
    await queue.expectEnqueued(Task, "", { state: "pending" })
    await expect(queue.run(Task, "")).rejects.toMatchObject({ _tag: "JobFailed", error: { message: "no name" } })
  })

  it("follows jobs into queues that it has not seen, and puts aside those with no handler", async () => {
    const queue = await open([
      handle(Task, async (name, ctx) =>
        name === "parent" ? ctx.call("child", Task, "child", { queue: "other" }) : ctx.enqueue(Welcome, { to: name }),
      ),
    ])
    await queue.enqueue(Task, "parent")
    expect(await queue.drain()).toMatchObject({ completed: 2, unhandled: ["welcome"] })
    expect(await queue.advance("30 days")).toMatchObject({ runs: [], unhandled: [] })
    await queue.expectEnqueued(Welcome, { to: "child" }, { state: "scheduled", attempt: 1 })
  })

  it("says why a job cannot end", async () => {
    const queue = await open([
      handle(Task, (kind, ctx) => (kind === "signal" ? ctx.waitFor("go") : ctx.call("mail", Welcome, { to: "ada" }))),
    ])
    await queue.schedule("tick", Welcome, { to: "ada" }, { cron: "* * * * *" })
    await expect(queue.run(Task, "child")).rejects.toThrow(/waits for the job "mail\/.*no handler for "welcome"/)
    await expect(queue.run(Task, "signal")).rejects.toThrow('"task" cannot end: it waits for the signal "go"')
  })

  it("waits for real work", async () => {
    const queue = await open([handle(Task, (name) => delay(30, name))])
    const start = queue.now()
    expect(await queue.run(Task, "slow")).toBe("slow")
    expect(queue.now()).toBe(start)
  })

  it("names a handler that never ends, and carries on afterwards", async () => {
    let hangs = true
    const queue = await open([handle(Task, () => (hangs ? new Promise(() => {}) : "done"))], { patience: 300 })
    const job = await queue.enqueue(Task, "", { id: "one" })
    await expect(queue.drain()).rejects.toThrow('The handler of "task" (job "one") has not ended after 300 ms')
    hangs = false
    await queue.drain()
    expect(await job.result()).toBe("done")
  })

  it("lets a short timeout end a handler", async () => {
    const queue = await open([handle(Task, () => new Promise(() => {}))])
    await expect(queue.run(Task, "", { timeout: 20, maxAttempts: 2 })).rejects.toMatchObject({ reason: "timeout" })
  })

  it("names jobs that go on for ever", async () => {
    const queue = await open([handle(Task, () => Promise.reject(new Snooze(0)))], { maxRuns: 50 })
    await queue.enqueue(Task, "")
    await expect(queue.drain()).rejects.toThrow('still due after 50 runs, lately of "task"')
  })

  it("refuses bad options and handlers", async () => {
    await expect(testQueue([], { patients: 1 } as never)).rejects.toThrow("did you mean patience?")
    await expect(testQueue([], { now: new Date("never") })).rejects.toThrow("now must be")
    await expect(testQueue([Task] as never)).rejects.toThrow("handle(job, code)")
    await expect((await open()).advance(-1)).rejects.toMatchObject({ _tag: "InvalidOption" })
  })
})

describe("the clock", () => {
  it("ends a 30-day sleep to the millisecond, and keeps the result", async () => {
    const queue = await open([handle(Task, (_, ctx) => ctx.sleep("trial", "30 days").then(() => "over"))], {
      now: new Date(5000),
    })
    const job = await queue.enqueue(Task, "")
    await queue.advance(30 * DAY - 1)
    expect(await queue.get(job)).toMatchObject({ state: "waiting", runAt: 5000 + 30 * DAY })
    expect(await queue.advance(1)).toMatchObject({ completed: 1 })
    await queue.advance("400 days")
    expect(await job.result()).toBe("over")
    expect(queue.now()).toBe(5000 + 430 * DAY)
  })

  it("runs a retry chain at the same times in every test run", async () => {
    const times: number[] = []
    const queue = await open([handle(Task, () => Promise.reject(new Error(`try ${times.push(queue.now())}`)))], {
      now: 0,
    })
    await queue.enqueue(Task, "")
    const report = await queue.advance("1 hour")
    expect(report).toMatchObject({ retried: 4, failed: 1 })
    expect(report.runs[4]?.error?.message).toBe("try 5")
    expect(times).toEqual([0, 5000, 15_000, 35_000, 75_000])
  })

  it("runs each tick of a month at its own time", async () => {
    const times: string[] = []
    const queue = await open([handle(Task, () => void times.push(new Date(queue.now()).toISOString()))])
    await queue.schedule("report", Task, "", { cron: "0 9 * * *" })
    await queue.advance("31 days")
    expect(times).toEqual(Array.from({ length: 31 }, (_, day) => new Date(Date.UTC(2025, 0, day + 1, 9)).toISOString()))
  })

  it("holds rate limits and pauses", async () => {
    const queue = await open([handle(Task, () => 1)])
    await queue.configure("default", { rate: { max: 2, per: "1 minute" } })
    await queue.enqueueMany(Task, Array(6).fill({ payload: "" }))
    expect(await queue.drain()).toMatchObject({ completed: 2 })
    expect(await queue.advance("1 minute")).toMatchObject({ completed: 2 })
    await queue.pause("default")
    expect(await queue.advance("1 day")).toMatchObject({ completed: 0 })
  })
})
