import { setImmediate } from "node:timers/promises"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { handle as handleEffect } from "reelq"
import { defineJob, handle, NonRetryable } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { openKit, QUICK_RETRY, reaches } from "./support.ts"

class Declined extends Schema.TaggedError<Declined>()("Declined", { amount: Schema.Number }) {}

const Parent = defineJob<number, unknown>("parent", QUICK_RETRY)
const Charge = defineJob("charge", {
  queue: "payments",
  payload: Schema.Number,
  result: Schema.BigInt,
  error: Declined,
  maxAttempts: 1,
})
const charge = handle(Charge, (amount) => (amount > 100 ? Promise.reject(new Declined({ amount })) : BigInt(amount)))

describe("ctx.call", () => {
  it("finishes ten nested jobs on one slot", async () => {
    const reelq = await openQueue()
    await reelq.work(
      [
        handle(Parent, async (depth, ctx) =>
          depth === 1 ? 1 : 1 + Number(await ctx.call("inner", Parent, depth - 1)),
        ),
      ],
      { concurrency: 1 },
    )
    expect(await (await reelq.enqueue(Parent, 10, { maxAttempts: 1 })).result()).toBe(10)
  })

  it.each([
    [
      "promises",
      handle(Parent, (_, ctx) =>
        Promise.all(
          [5, 500, 7].map((amount) =>
            ctx.call(`${amount}`, Charge, amount).then(
              (paid) => typeof paid,
              (error) => error instanceof Declined && error.amount,
            ),
          ),
        ),
      ),
    ],
    [
      "Effects",
      handleEffect(Parent, (_, ctx) =>
        Effect.forEach(
          [5, 500, 7],
          (amount) =>
            ctx.call(`${amount}`, Charge, amount).pipe(
              Effect.map((paid) => typeof paid),
              Effect.catchTag("Declined", (error) => Effect.succeed(error.amount)),
            ),
          { concurrency: "unbounded" },
        ),
      ),
    ],
  ])("starts several at once, and gives typed results and errors, with %s", async (_, parent) => {
    const reelq = await openQueue()
    await reelq.work([parent])
    const job = await reelq.enqueue(Parent, 0)
    expect((await reaches(reelq, job, "waiting")).waitingFor?.children).toHaveLength(3)
    await reelq.work([charge])
    expect(await job.result()).toEqual(["bigint", 500, "bigint"])
  })

  it("starts no child again when the parent is retried", async () => {
    const reelq = await openQueue()
    const parent = handle(Parent, async (_, ctx) => {
      const receipts = [await ctx.enqueue(Charge, 1), await ctx.enqueue(Charge, 1)]
      await ctx.call("charge", Charge, 2)
      if (ctx.attempt < 3) throw new Error("again")
      return receipts.map(({ outcome }) => outcome)
    })
    await reelq.work([parent, charge])
    expect(await (await reelq.enqueue(Parent, 0)).result()).toEqual(["duplicate", "duplicate"])
    expect((await reelq.overview("payments")).totals.enqueued).toBe(3)
  })

  it("starts only the failed child again when the parent is requeued", async () => {
    const calls: number[] = []
    const queue = await openKit([
      handle(Parent, (_, ctx) =>
        Promise.all([1, 2].map((amount) => ctx.call(`${amount}`, Charge, amount).then(Number))),
      ),
      handle(Charge, (amount) =>
        calls.push(amount) === 2 ? Promise.reject(new NonRetryable("down")) : BigInt(amount),
      ),
    ])
    const job = await queue.enqueue(Parent, 0)
    await queue.advance("1 hour")
    await expect(job.result()).rejects.toThrow("down")
    await queue.requeue(job)
    await queue.drain()
    expect(await job.result()).toEqual([1, 2])
    expect(calls).toEqual([1, 2, 2])
  })

  it("cancels unfinished children and theirs with the parent, but no job that was only enqueued", async () => {
    const reelq = await openQueue()
    let innermost: AbortSignal | undefined
    const parent = handle(Parent, async (depth, ctx) => {
      if (depth === 3) await ctx.enqueue(Charge, 1)
      if (depth > 1) return ctx.call("inner", Parent, depth - 1, { queue: `level${depth - 1}` })
      innermost = ctx.signal
      return new Promise(() => {})
    })
    await reelq.work([parent], { queues: ["default", "level1", "level2"] })
    const job = await reelq.enqueue(Parent, 3)
    await until(() => innermost)
    await reelq.cancel(job)
    await until(() => innermost?.aborted)
    for (const queue of ["level1", "level2"])
      expect((await reelq.list(queue)).jobs).toMatchObject([{ state: "cancelled", reason: "parent" }])
    expect(await reelq.counts("payments")).toMatchObject({ pending: 1 })
  })

  it.each([
    ["cancel", "JobCancelled"],
    ["remove", "JobNotFound"],
  ] as const)("tells the parent of a %s of its child", async (verb, tag) => {
    const reelq = await openQueue()
    await reelq.work([handle(Parent, (_, ctx) => ctx.call("charge", Charge, 1).catch((error) => error._tag))])
    const job = await reelq.enqueue(Parent, 0)
    const child = await until(async () => (await reelq.list("payments")).jobs[0])
    expect(child.parent).toEqual({ id: job.id, queue: "default" })
    await reelq[verb](child)
    expect(await job.result()).toBe(tag)
  })

  it("refuses a bad payload, and a child that would wait for its parent's key", async () => {
    const queue = await openKit([
      handle(Parent, async (_, ctx) => [
        await ctx.call("bad", Charge, "ten" as never).catch((error) => error._tag),
        await ctx.call("same key", Parent, 0, { key: "k" }).catch((error) => error.option),
      ]),
    ])
    expect(await queue.run(Parent, 0, { key: "k" })).toEqual(["InvalidPayload", "key"])
  })
})

describe("ctx.enqueue", () => {
  it("starts a job for each step that enqueues the same payload", async () => {
    const queue = await openKit([
      handle(Parent, async (_, ctx) => {
        for (const week of [1, 2, 3]) {
          await ctx.step(`bill ${week}`, () => setImmediate().then(() => ctx.enqueue(Charge, 10)))
          await ctx.sleep(`week ${week}`, "1 week")
        }
      }),
    ])
    await queue.run(Parent, 0)
    expect(await queue.enqueued(Charge)).toHaveLength(3)
  })
})
