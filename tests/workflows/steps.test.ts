import { setImmediate } from "node:timers/promises"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { handle as handleEffect } from "reelq"
import { defineJob, handle, type JobContext, SignalTimedOut } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { z } from "zod"
import { LIMITS } from "../../core/limits.ts"
import { gate } from "../support/engine.ts"
import { openQueue } from "../support/reelq.ts"
import { openKit, QUICK_RETRY, reaches } from "./support.ts"

const Flow = defineJob<undefined, unknown>("flow", QUICK_RETRY)

const start = async (code: (ctx: JobContext) => Promise<unknown>, options = {}) => {
  const reelq = await openQueue()
  await reelq.work([handle(Flow, (_, ctx) => code(ctx))])
  return { reelq, job: await reelq.enqueue(Flow, undefined, options) }
}

describe("steps", () => {
  it("run once through retries and a requeue, and give the stored form each time", async () => {
    const seen: unknown[] = []
    let charges = 0
    const { reelq, job } = await start(
      async (ctx) => {
        seen.push([
          await ctx.step("charge", () => ++charges),
          await ctx.step("nothing", () => {}),
          await ctx.step("date", () => new Date(charges), { result: Schema.Date }),
        ])
        if (seen.length < 3) throw new Error("not yet")
      },
      { maxAttempts: 2 },
    )
    await reaches(reelq, job, "failed")
    await reelq.requeue(job)
    await job.result()
    expect(seen).toEqual(Array(3).fill([1, undefined, new Date(1)]))
  })

  it("run again if they failed", async () => {
    const { job } = await start((ctx) =>
      ctx.step("flaky", () => (ctx.attempt < 2 ? Promise.reject(new Error("no")) : ctx.attempt)),
    )
    expect(await job.result()).toBe(2)
  })

  it("finish before a wait beside them suspends the job", async () => {
    let runs = 0
    const slow = gate()
    const { reelq, job } = await start((ctx) =>
      Promise.all([ctx.waitFor("go"), ctx.step("slow", () => slow.opened.then(() => ++runs))]),
    )
    await reaches(reelq, job, "active")
    await reelq.signal(job, "go", "now")
    slow.open()
    expect(await job.result()).toEqual(["now", 1])
  })

  const misuses: Record<string, [(ctx: JobContext) => Promise<unknown>, string]> = {
    "a repeated name": [(ctx) => ctx.step("a", () => 1).then(() => ctx.sleep("a", 1)), 'The name "a" is used twice'],
    "an empty name": [(ctx) => ctx.step("", () => 1), "must be a non-empty string"],
    "a bad duration": [(ctx) => ctx.sleep("a", "soon" as never), "A sleep's duration"],
    "a mistyped option": [(ctx) => ctx.waitFor("a", { timout: 1 } as never), "did you mean timeout?"],
    "a result that is not JSON": [(ctx) => ctx.step("a", () => new Map()), "cannot carry a Map"],
    "a result over the limit": [(ctx) => ctx.step("a", () => "x".repeat(LIMITS.resultBytes)), "resultBytes"],
    "a wait late in a step": [
      (ctx) => ctx.step("a", () => setImmediate().then(() => ctx.waitFor("b"))),
      'Step "a" must not sleep, wait or call',
    ],
    "a call in a step": [(ctx) => ctx.step("a", () => ctx.call("b", Flow, undefined)), 'Step "a" must not'],
  }
  it.each(Object.entries(misuses))("dead-letter the job at once for %s, past any catch", async (_, [code, message]) => {
    const { reelq, job } = await start((ctx) => code(ctx).catch(() => "swallowed"))
    await expect(job.result()).rejects.toThrow(message)
    expect(await reelq.get(job)).toMatchObject({ state: "failed", attempt: 1 })
    expect((await reelq.overview("default")).totals.enqueued).toBe(1)
  })

  it("end at the limit on events", async () => {
    const queue = await openKit([
      handle(Flow, (_, ctx) =>
        Promise.all(Array.from({ length: LIMITS.eventsPerJob }, (_, n) => ctx.step(`${n}`, () => n))),
      ),
    ])
    await expect(queue.run(Flow, undefined)).rejects.toMatchObject({
      reason: "limit",
      message: expect.stringContaining("eventsPerJob"),
    })
  })
})

describe("waits", () => {
  it("hold no slot, use no attempt, and reach no catch or finally", async () => {
    const reached: string[] = []
    const { reelq, job } = await start(
      async (ctx) => {
        try {
          await ctx.sleep("nap", 20)
          return await ctx.waitFor("go")
        } catch {
          return reached.push("catch")
        } finally {
          reached.push("finally")
        }
      },
      { maxAttempts: 1 },
    )
    await expect.poll(async () => (await reelq.get(job)).waitingFor, { timeout: 30_000 }).toEqual({ signals: ["go"] })
    expect(await reelq.counts("default")).toMatchObject({ active: 0, waiting: 1 })
    expect(reached).toEqual([])
    await reelq.signal(job, "go", { ok: true })
    expect(await job.result()).toEqual({ ok: true })
    expect(reached).toEqual(["finally"])
    expect(await reelq.get(job)).toMatchObject({ attempt: 1 })
  })

  it("cannot be caught by an Effect either", async () => {
    const reelq = await openQueue()
    await reelq.work([
      handleEffect(Flow, (_, ctx) => Effect.catchCause(ctx.waitFor("go"), () => Effect.succeed("swallowed"))),
    ])
    const job = await reelq.enqueue(Flow, undefined)
    await reaches(reelq, job, "waiting")
    await reelq.signal(job, "go", 1)
    expect(await job.result()).toBe(1)
  })

  it("keep early signals, and take one each, in order", async () => {
    const reelq = await openQueue()
    const job = await reelq.enqueue(Flow, undefined)
    for (const vote of [1, 2, 3]) await reelq.signal(job, "vote", vote)
    await reelq.work([
      handle(Flow, async (_, ctx) => [
        await ctx.waitFor("vote"),
        ...(await Promise.all([ctx.waitFor("vote"), ctx.waitFor("vote")])),
      ]),
    ])
    expect(await job.result()).toEqual([1, 2, 3])
    await expect(reelq.signal(job, "vote")).rejects.toMatchObject({ _tag: "WrongState" })
  })

  it("miss no signal that comes between a run's start and its suspension", async () => {
    const sent = gate()
    const { reelq, job } = await start((ctx) => sent.opened.then(() => ctx.waitFor("go")))
    await reaches(reelq, job, "active")
    await reelq.signal(job, "go", "in time")
    sent.open()
    expect(await job.result()).toBe("in time")
  })

  it("time out, and leave a late signal for the next wait", async () => {
    const queue = await openKit([
      handle(Flow, async (_, ctx) => [
        await ctx.waitFor("go", { timeout: "1 day" }).catch((error) => error instanceof SignalTimedOut),
        await ctx.waitFor("go", { timeout: "1 day" }),
      ]),
    ])
    const job = await queue.enqueue(Flow, undefined)
    await queue.advance("25 hours")
    await queue.signal(job, "go", "late")
    await queue.drain()
    expect(await job.result()).toEqual([true, "late"])
  })

  it("get a fresh timeout from a requeue", async () => {
    const queue = await openKit([
      handle(Flow, (_, ctx) => Promise.all([ctx.waitFor("go", { timeout: "1 day" }), ctx.step("ask", () => 1)])),
    ])
    const job = await queue.enqueue(Flow, undefined)
    expect(await queue.advance("2 days")).toMatchObject({ failed: 1 })
    await queue.requeue(job)
    await queue.advance("23 hours")
    await queue.signal(job, "go", "yes")
    await queue.drain()
    expect(await job.result()).toEqual(["yes", 1])
  })

  it("fail on a signal that does not fit, and pass over it after a requeue", async () => {
    const { reelq, job } = await start((ctx) => ctx.waitFor("amount", { payload: z.number() }), { maxAttempts: 1 })
    await reelq.signal(job, "amount", "ten")
    await expect(job.result()).rejects.toThrow('Invalid payload for "amount"')
    await reelq.requeue(job)
    await reelq.signal(job, "amount", 10)
    expect(await job.result()).toBe(10)
  })

  it("end with the job when it is cancelled", async () => {
    const { reelq, job } = await start((ctx) => ctx.sleep("long", "30 days"))
    await reaches(reelq, job, "waiting")
    await reelq.cancel(job)
    await expect(job.result()).rejects.toMatchObject({ _tag: "JobCancelled" })
    expect(await reelq.verify("default")).toMatchObject({ ok: true })
  })
})
