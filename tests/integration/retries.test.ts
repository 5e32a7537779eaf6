import * as Schedule from "effect/Schedule"
import { defineJob, handle, type JobDefinition, NonRetryable, RetryAfter, Snooze } from "reelq/promises"
import { expect, it } from "vitest"
import { aborted, drain, gate, openWithClock } from "../support/engine.ts"
import { openQueue } from "../support/reelq.ts"

/** Runs one job until it ends, moving the clock over each wait. */
const waitsOf = async (Job: JobDefinition, errorAt: (run: number) => unknown, options = {}) => {
  const reelq = await openWithClock()
  const job = await reelq.enqueue(Job, null, options)
  const waits: number[] = []
  for (;;) {
    await drain(reelq, [handle(Job, () => Promise.reject(errorAt(waits.length)))])
    const { runAt, state, attempt, error } = await reelq.get(job)
    if (runAt === undefined) return { waits, state, attempt, error }
    waits.push(runAt - reelq.clock.now)
    reelq.clock.now = runAt
  }
}

const boom = () => new Error("boom")

it("makes five attempts by default, from five seconds apart, with jitter", async () => {
  const { waits, ...end } = await waitsOf(defineJob("job"), boom)
  expect(end).toMatchObject({ state: "failed", attempt: 5, error: { message: "boom" } })
  const shares = waits.map((wait, index) => wait / (5000 * 2 ** index))
  expect(shares.filter((share) => share >= 0.8 && share <= 1)).toHaveLength(4)
  expect(shares).not.toEqual([1, 1, 1, 1])
})

it("doubles the wait up to the policy's maximum", async () => {
  const Job = defineJob("job", { backoff: { base: 100, max: 300, jitter: false } })
  expect((await waitsOf(Job, boom)).waits).toEqual([100, 200, 300, 300])
})

it("follows a Schedule from worker to worker, and gives up when it ends", async () => {
  const Job = defineJob("job", { backoff: Schedule.exponential("1 second", 3).pipe(Schedule.upTo({ times: 2 })) })
  expect(await waitsOf(Job, boom)).toMatchObject({ waits: [1000, 3000], state: "failed", attempt: 3 })
  expect((await waitsOf(Job, boom, { backoff: { base: 7, jitter: false }, maxAttempts: 2 })).waits).toEqual([7])
})

it("uses an attempt for RetryAfter, none for Snooze, and all for NonRetryable", async () => {
  const errors = [new Snooze("1 minute"), new Snooze(5), new RetryAfter("2 hours"), new NonRetryable("enough")]
  expect(await waitsOf(defineJob("job"), (run) => errors[run])).toMatchObject({
    ...{ waits: [60_000, 5, 7_200_000], state: "failed", attempt: 2 },
    error: { name: "NonRetryable", message: "enough" },
  })
})

it("aborts ctx.signal at the timeout, discards the late result, and retries", async () => {
  const reelq = await openQueue()
  const Job = defineJob("job", { timeout: 30, maxAttempts: 2, backoff: { base: 0 } })
  const reasons: unknown[] = []
  await reelq.work([handle(Job, async (_, ctx) => reasons.push(await aborted(ctx.signal)))])
  const job = await reelq.enqueue(Job, 1)
  await expect(job.result()).rejects.toMatchObject({ reason: "timeout", error: { message: "Timed out after 30 ms" } })
  expect(reasons).toMatchObject([{ _tag: "JobTimedOut" }, { _tag: "JobTimedOut" }])
})

it("dead-letters at the first timeout when asked, even if the handler never ends", async () => {
  const reelq = await openQueue()
  const Job = defineJob("job", { timeout: 10, retryOnTimeout: false })
  const job = await reelq.enqueue(Job, 1)
  await drain(reelq, [handle(Job, () => gate().opened)])
  expect(await reelq.get(job)).toMatchObject({ state: "failed", reason: "timeout", attempt: 1 })
})
