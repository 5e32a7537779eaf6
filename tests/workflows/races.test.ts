// Each handler is run again after its race, by when the loser has an answer too.

import { setImmediate } from "node:timers/promises"
import * as Effect from "effect/Effect"
import { handle as handleEffect } from "reelq"
import { defineJob, handle } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { gate } from "../support/engine.ts"
import { openQueue } from "../support/reelq.ts"
import { openKit, reaches } from "./support.ts"

const Flow = defineJob<undefined, unknown>("flow")
const Echo = defineJob<string, string>("echo")

describe.each([
  [
    "Promise.race",
    handle(Flow, async (_, ctx) => {
      const winner = await Promise.race([
        ctx.waitFor("approval"),
        ctx.call("ask", Echo, "child", { delay: "2 days" }),
        ctx.sleep("deadline", "1 day").then(() => "sleep"),
      ])
      await ctx.sleep("afterwards", "1 week")
      return winner
    }),
  ],
  [
    "Effect.raceAll",
    handleEffect(Flow, (_, ctx) =>
      Effect.raceAll([
        ctx.waitFor("approval"),
        ctx.call("ask", Echo, "child", { delay: "2 days" }),
        Effect.as(ctx.sleep("deadline", "1 day"), "sleep"),
      ]).pipe(Effect.tap(() => ctx.sleep("afterwards", "1 week"))),
    ),
  ],
])("%s", (_, flow) => {
  it.each([
    ["23 hours", "signal"],
    ["25 hours", "sleep"],
  ] as const)("keeps its winner when the signal comes after %s", async (after, winner) => {
    const queue = await openKit([flow, handle(Echo, (text) => text)])
    const job = await queue.enqueue(Flow, undefined)
    await queue.advance(after)
    await queue.signal(job, "approval", "signal")
    await queue.advance("2 weeks")
    expect(await job.result()).toBe(winner)
  })
})

it("keeps a step the winner over a signal that came, unseen, while it ran", async () => {
  const reelq = await openQueue()
  const slow = gate()
  await reelq.work([
    handle(Flow, async (_, ctx) => {
      const winner = await Promise.race([ctx.waitFor("abort"), ctx.step("work", () => slow.opened.then(() => "step"))])
      await ctx.sleep("afterwards", 1)
      return winner
    }),
  ])
  const job = await reelq.enqueue(Flow, undefined)
  await reaches(reelq, job, "active")
  await reelq.signal(job, "abort", "signal")
  slow.open()
  expect(await job.result()).toBe("step")
})

it("gives children in the order they ended, on every run", async () => {
  const orders = new Set<string>()
  const queue = await openKit([
    handle(Echo, (text) => text),
    handle(Flow, async (_, ctx) => {
      let order = ""
      const call = async (name: string, delay: number) => {
        const result = await ctx.call(name, Echo, name, { delay })
        order += result
      }
      await Promise.all([call("a", 300), call("b", 100), call("c", 200)])
      orders.add(order)
      await ctx.sleep("afterwards", 1)
    }),
  ])
  await queue.run(Flow, undefined)
  expect([...orders]).toEqual(["bca"])
})

it("does not start again a step that lost an Effect's race", async () => {
  let starts = 0
  const queue = await openKit([
    handleEffect(Flow, (_, ctx) =>
      Effect.race(
        ctx.step(
          "slow",
          Effect.andThen(
            Effect.sync(() => starts++),
            Effect.never,
          ),
        ),
        ctx.step(
          "quick",
          Effect.promise(() => setImmediate("quick")),
        ),
      ).pipe(Effect.tap(() => ctx.sleep("afterwards", 1))),
    ),
  ])
  expect(await queue.run(Flow, undefined)).toBe("quick")
  expect(starts).toBe(1)
})

it("leaves the signal of an interrupted wait for the next round", async () => {
  const queue = await openKit([
    handleEffect(Flow, (_, ctx) =>
      Effect.forEach([1, 2, 3], () => Effect.race(ctx.waitFor("add"), ctx.waitFor("remove"))),
    ),
  ])
  const job = await queue.enqueue(Flow, undefined)
  for (const name of ["remove", "add", "remove"]) await queue.signal(job, name, name)
  await queue.drain()
  expect(await queue.get(job)).toMatchObject({ result: ["remove", "add", "remove"] })
})
