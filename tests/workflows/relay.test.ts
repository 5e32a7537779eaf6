import * as Effect from "effect/Effect"
import { defineJob, handle, StoreUnavailable } from "reelq/promises"
import { expect, it } from "vitest"
import { openIntercepted } from "../support/intercept.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { reaches } from "./support.ts"

const Parent = defineJob<undefined, unknown>("parent")
const Child = defineJob<number, number>("child", { queue: "children" })
const parent = handle(Parent, async (_, ctx) => [await ctx.resultsOf(Child), await ctx.call("child", Child, 2)])
const child = handle(Child, (n) => n)
const gone = new StoreUnavailable({ reason: "closed", outcomeUnknown: false, message: "The process has ended" })

it("delivers a client's mail before it closes", async () => {
  const reelq = await openQueue()
  const dependency = await reelq.enqueue(Child, 1)
  const job = await reelq.enqueue(Parent, undefined, { dependsOn: [dependency] })
  await reelq.cancel(dependency)
  await reelq.close()
  expect(await (await openQueue({ prefix: reelq.prefix })).get(job)).toMatchObject({ state: "failed" })
})

it("leaves the mail of a client that died to any worker of its queue", async () => {
  const dying = await openIntercepted(
    (execute) => (queue, commands) => (commands[0]?.type === "follow" ? Effect.fail(gone) : execute(queue, commands)),
  )
  const job = await dying.enqueue(Parent, undefined, { dependsOn: [await dying.enqueue(Child, 1)] })
  await dying.close()
  const reelq = await openQueue({ prefix: dying.prefix })
  await (await reelq.work([child], { burst: true })).done()
  expect(await reelq.get(job)).toMatchObject({ state: "waiting" })
  await reelq.work([parent, child])
  expect(await reelq.result(job)).toEqual([[1], 2])
})

it("changes nothing by delivering every message twice", async () => {
  const reelq = await openIntercepted((execute) => (queue, commands) => {
    const isMail = commands.every(
      (each) => ["follow", "notify", "acknowledge"].includes(each.type) || "relayed" in each,
    )
    return isMail ? Effect.tap(execute(queue, commands), () => execute(queue, commands)) : execute(queue, commands)
  })
  const job = await reelq.enqueue(Parent, undefined, { dependsOn: [await reelq.enqueue(Child, 1)] })
  await reelq.work([parent, child])
  expect(await job.result()).toEqual([[1], 2])
  expect((await reelq.history(job)).filter(({ type }) => type.endsWith("Ended"))).toHaveLength(2)
  expect((await reelq.overview("children")).totals.enqueued).toBe(2)
})

it("cancels a child that was still in the outbox when its parent was cancelled", async () => {
  const stalled = await openIntercepted(
    (execute) => (queue, commands) => (queue === "children" ? Effect.fail(gone) : execute(queue, commands)),
  )
  const job = await stalled.enqueue(Parent, undefined)
  await stalled.work([parent])
  await reaches(stalled, job, "waiting")
  const reelq = await openQueue({ prefix: stalled.prefix })
  expect((await reelq.list("children")).jobs).toEqual([])
  await reelq.cancel(job)
  await until(async () => (await reelq.counts("children")).cancelled === 1)
})
