import * as Effect from "effect/Effect"
import { defineJob, type EnqueueOptions, handle, NonRetryable, type Reelq } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { STEP } from "../../core/limits.ts"
import { command } from "../support/faults/command.ts"
import { openIntercepted } from "../support/intercept.ts"
import { redisUrl } from "../support/redis.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { openKit, reaches } from "./support.ts"

const Add = defineJob<number, number>("add")
const Join = defineJob<undefined, unknown>("join", { queue: "joins" })
const add = handle(Add, async (n, ctx) => {
  if (n < 0) throw new NonRetryable("negative")
  return (await ctx.resultsOf(Add)).reduce((sum, result) => sum + result, n)
})
const join = handle(Join, (_, ctx) => ctx.dependencies())
const ref = ({ id, queue }: { id: string; queue: string }) => ({ id, queue })

/** Its right branch is in a queue of its own, which the test serves or not. */
const diamond = async (reelq: Reelq, rightValue: number, options: EnqueueOptions = {}) => {
  const top = await reelq.enqueue(Add, 1)
  const left = await reelq.enqueue(Add, 10, { dependsOn: [top] })
  const right = await reelq.enqueue(Add, rightValue, { dependsOn: [top], queue: "right" })
  return { top, left, right, bottom: await reelq.enqueue(Join, undefined, { dependsOn: [left, right], ...options }) }
}

describe("a diamond across queues", () => {
  it("names what it waits for, and passes results down", async () => {
    const reelq = await openQueue()
    const { left, right, bottom } = await diamond(reelq, 100)
    await reelq.work([add, join])
    await until(async () => (await reelq.get(bottom)).waitingFor?.dependencies?.length === 1)
    expect(await reelq.get(bottom)).toMatchObject({ state: "waiting", waitingFor: { dependencies: [ref(right)] } })
    await reelq.work([add], { queues: ["right"] })
    expect(await bottom.result()).toEqual([
      { ...ref(left), name: "add", state: "completed", result: 11 },
      { ...ref(right), name: "add", state: "completed", result: 101 },
    ])
  })

  const endings: Record<string, [string, (reelq: Reelq, right: { id: string; queue: string }) => Promise<unknown>]> = {
    failure: ["failed", (reelq) => reelq.work([add], { queues: ["right"] })],
    cancellation: ["cancelled", (reelq, right) => reelq.cancel(right)],
    removal: ["removed", (reelq, right) => reelq.remove(right)],
    crash: [
      "failed",
      async (reelq) => {
        // A worker that takes the job and is never heard from again.
        let isAlive = true
        const { prefix } = reelq as Reelq & { prefix: string }
        const doomed = await openIntercepted(
          (execute) => (queue, commands) =>
            isAlive
              ? execute(queue, commands)
              : execute(
                  queue,
                  commands.map(() => ({ type: "renew", id: "none", token: "", lease: 1 })),
                ),
          prefix,
        )
        const die = handle(Add, () => {
          isAlive = false
          return 0
        })
        await doomed.work([die], { queues: ["right"], lease: 100, concurrency: 1 })
        await until(() => !isAlive)
        await reelq.work([add], { queues: ["right"], maxCrashes: 1 })
      },
    ],
  }
  it.each(Object.entries(endings))("applies each policy when a branch ends by %s", async (_, [state, end]) => {
    const reelq = await openQueue()
    const { left, right, bottom } = await diamond(reelq, -1)
    const [cancels, continues] = await reelq.enqueueMany(
      Join,
      (["cancel", "continue"] as const).map((onDependencyFailure) => ({
        payload: undefined,
        dependsOn: [left, right],
        onDependencyFailure,
      })),
    )
    const below = await reelq.enqueue(Add, 0, { dependsOn: [bottom] })
    await reelq.work([add, join])
    await reaches(reelq, right, "pending")
    await end(reelq, right)
    await expect(bottom.result()).rejects.toMatchObject({
      reason: "dependency",
      message: expect.stringContaining(`right/${right.id}`),
    })
    await expect(below.result()).rejects.toMatchObject({ _tag: "JobFailed", reason: "dependency" })
    await expect(cancels?.result()).rejects.toMatchObject({ _tag: "JobCancelled", reason: "dependency" })
    expect(await continues?.result()).toMatchObject([{ state: "completed" }, { state }])
  })
})

describe("a dependant", () => {
  it("runs at once after a job that has completed, and fails on one that is not there", async () => {
    const reelq = await openQueue()
    await reelq.work([add])
    const done = await reelq.enqueue(Add, 1)
    await done.result()
    expect(await (await reelq.enqueue(Add, 2, { dependsOn: [done] })).result()).toBe(3)
    const orphan = await reelq.enqueue(Add, 2, { dependsOn: [{ id: "typo", queue: "default" }] })
    await expect(orphan.result()).rejects.toThrow('"default/typo"')
  })

  it("waits through its dependency's retries, and again after both are requeued", async () => {
    let isDown = true
    const queue = await openKit([handle(Add, (n) => (isDown ? Promise.reject(new Error("down")) : n)), join])
    const first = await queue.enqueue(Add, 1)
    const second = await queue.enqueue(Join, undefined, { dependsOn: [first] })
    await queue.advance("1 minute")
    expect(await queue.get(second)).toMatchObject({ state: "waiting" })
    await queue.advance("1 minute")
    expect(await queue.get(second)).toMatchObject({ state: "failed" })
    isDown = false
    await queue.requeue(first)
    await queue.requeue(second)
    await queue.drain()
    expect(await second.result()).toMatchObject([{ state: "completed", result: 1 }])
  })

  it("keeps its own delay", async () => {
    const queue = await openKit([add])
    const job = await queue.enqueue(Add, 2, { dependsOn: [await queue.enqueue(Add, 1)], delay: "1 hour" })
    expect(await queue.advance("59 minutes")).toMatchObject({ completed: 1 })
    await queue.advance("1 minute")
    expect(await job.result()).toBe(3)
  })

  it("fails if it is on a cycle, and so do the others on it", async () => {
    const reelq = await openQueue()
    const on = (id: string, queue = "default") => [{ id, queue }]
    const [a, , , self] = await Promise.allSettled([
      reelq.enqueue(Add, 1, { id: "a", dependsOn: on("b") }),
      reelq.enqueue(Add, 1, { id: "b", dependsOn: on("c") }),
      reelq.enqueue(Add, 1, { id: "c", dependsOn: on("a") }),
      reelq.enqueue(Add, 1, { id: "d", dependsOn: on("d") }),
    ])
    expect([a.status, self.status]).toEqual(["fulfilled", "rejected"])
    await until(async () => (await reelq.counts("default")).failed === 3)
    const errors = (await reelq.history("a"))
      .concat(await reelq.history("b"), await reelq.history("c"))
      .map(({ error }) => error?.name)
    expect(errors).toContain("DependencyCycle")
  })

  it("may come before its dependency in a small batch", async () => {
    const reelq = await openQueue()
    const on = (id: string) => [{ id, queue: "default" }]
    const [first] = await reelq.enqueueMany(Add, [
      { payload: 1, dependsOn: on("b") },
      { payload: 2, id: "b", dependsOn: on("c") },
      { payload: 3, id: "c" },
    ])
    await reelq.work([add])
    expect(await first?.result()).toBe(6)
  })
})

it("verify and rebuild cover jobs that wait for a dependency, a child, a signal and a time", async () => {
  const reelq = await openQueue()
  const Wait = defineJob<string, unknown>("wait")
  const wait = handle(Wait, (kind, ctx) =>
    kind === "child"
      ? ctx.call("add", Add, 5, { queue: "right" })
      : kind === "signal"
        ? ctx.waitFor("go")
        : ctx.sleep("long", "30 days"),
  )
  const jobs = await reelq.enqueueMany(Wait, [{ payload: "child" }, { payload: "signal" }, { payload: "sleep" }])
  const dependant = await reelq.enqueue(Add, 1, { dependsOn: [await reelq.enqueue(Add, 2, { queue: "right" })] })
  await (await reelq.work([wait], { burst: true })).done()
  const before = await reelq.list("default", { state: "waiting" })
  expect(before.jobs).toHaveLength(4)
  expect(await reelq.verify("default")).toMatchObject({ ok: true, jobs: 4 })

  expect(
    await command(reelq.url, "DEL", ...["waiting", "timers", "jobs"].map((key) => `${reelq.prefix}:{default}:${key}`)),
  ).toBe(3)
  expect(new Set((await reelq.verify("default")).problems.map(({ id }) => id)).size).toBe(4)
  // The child and the dependency end while those that wait for them have no record.
  await (await reelq.work([add], { queues: ["right"], burst: true })).done()
  await reelq.rebuild("default")
  expect(await reelq.verify("default")).toMatchObject({ ok: true })
  expect(await reelq.get(jobs[2]?.id ?? "")).toEqual(before.jobs.find(({ payload }) => payload === "sleep"))

  await reelq.work([wait, add])
  await reelq.signal(jobs[1]?.id ?? "", "go", "gone")
  expect(await Promise.all([jobs[0]?.result(), jobs[1]?.result(), dependant.result()])).toEqual([5, "gone", 3])
})

it("enqueues jobs with many dependencies a few to a call", async () => {
  const batches: number[] = []
  const reelq = await openIntercepted((execute) => (queue, commands) => {
    if (commands[0]?.type === "enqueue") batches.push(commands.length)
    return execute(queue, commands)
  })
  const dependsOn = Array.from({ length: 300 }, (_, id) => ({ id: `${id}`, queue: "default" }))
  await reelq.enqueueMany(Join, Array(3).fill({ payload: undefined, dependsOn }))
  expect(batches).toEqual([1, 1, 1])
})

it("releases 20,000 dependants in bounded steps", { timeout: 180_000 }, async () => {
  let largest = 0
  const reelq = await openIntercepted(
    (execute) => (queue, commands) =>
      Effect.suspend(() => {
        const work = commands.reduce(
          (sum, each) =>
            sum +
            (each.type === "acknowledge"
              ? (each.followers?.length ?? 1)
              : each.type === "enqueue"
                ? (each.spec.dependsOn?.length ?? 1)
                : 1),
          0,
        )
        largest = Math.max(largest, work)
        return execute(queue, commands)
      }),
  )
  const root = await reelq.enqueue(Add, 1)
  await reelq.enqueueMany(Join, Array(20_000).fill({ payload: undefined, dependsOn: [root] }))
  const followers = () => command(redisUrl(), "ZCARD", `${reelq.prefix}:{default}:followers`)
  await until(async () => (await followers()) === 20_000, { timeout: 120_000 })
  await (await reelq.work([add], { burst: true })).done()
  expect(await reelq.counts("joins")).toMatchObject({ waiting: 0, pending: 20_000 })
  expect(await followers()).toBe(0)
  expect(largest).toBe(STEP.jobs)
})
