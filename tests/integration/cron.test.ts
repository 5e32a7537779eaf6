import { defineJob, handle } from "reelq/promises"
import { expect, it } from "vitest"
import { drain, gate, openRedis, openWithClock, range, recorder } from "../support/engine.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"

const Job = defineJob("job")
const MINUTE = 60_000
const everyMinute = { cron: "* * * * *" }

it("fires on the real clock, with its payload, queue and options", async () => {
  const reelq = await openQueue()
  const { ran, handlers } = recorder(Job)
  await reelq.work(handlers, { queues: ["ticks"] })
  await reelq.schedule("s", Job, { a: 1 }, { cron: "* * * * * *", queue: "ticks", priority: "high" })
  expect(await until(() => ran[0])).toEqual({ a: 1 })
  expect((await reelq.list("ticks")).jobs[0]).toMatchObject({ schedule: "s", priority: "high" })
})

it("makes one job a tick, however many processes register and fire it", async () => {
  const first = await openWithClock()
  const all = [first, await openWithClock(first), await openWithClock(first)]
  const { ran, handlers } = recorder(Job)
  for (const _ of range(3)) {
    await Promise.all(all.map((reelq) => reelq.schedule("s", Job, 0, everyMinute)))
    first.clock.now += MINUTE
    await Promise.all(all.map((reelq) => drain(reelq, handlers)))
  }
  expect(ran).toHaveLength(3)
  expect(await first.schedules()).toMatchObject([{ name: "s", lastRun: first.clock.now, skipped: 0 }])
})

it("keeps a due tick through an upsert that leaves its timing alone, and withdraws it with the pattern", async () => {
  const reelq = await openWithClock()
  const { ran, handlers } = recorder(Job)
  await reelq.schedule("s", Job, "old", everyMinute)
  for (const [payload, cron] of [
    ["old", "* * * * *"],
    ["new", "* * * * *"],
    ["new", "@daily"],
  ] as const) {
    reelq.clock.now += MINUTE + 1
    await reelq.schedule("s", Job, payload, { cron })
    await drain(reelq, handlers)
  }
  expect(ran).toEqual(["old", "new"])
})

it("moves with an edit to another queue, runs on demand, and stops when removed", async () => {
  const reelq = await openWithClock()
  await reelq.schedule("s", Job, 0, everyMinute)
  await reelq.schedule("s", Job, 1, { ...everyMinute, queue: "other" })
  expect(await reelq.schedules()).toMatchObject([{ queue: "other", job: "job", payload: 1, timezone: "UTC" }])
  await reelq.runSchedule("s")
  await reelq.unschedule("s")
  reelq.clock.now += MINUTE
  const { ran, handlers } = recorder(Job)
  await drain(reelq, handlers, { queues: ["default", "other"] })
  expect(ran).toEqual([1])
  await expect(reelq.unschedule("s")).rejects.toMatchObject({ _tag: "ScheduleNotFound" })
})

it("keeps one schedule when two callers name different queues at once", async () => {
  const reelq = await openWithClock()
  const onBoth = () => Promise.all(["a", "b"].map((queue) => reelq.schedule("s", Job, 0, { ...everyMinute, queue })))
  for (const _ of range(3)) {
    await onBoth()
    expect(await reelq.schedules()).toHaveLength(1)
  }
})

it("goes on whatever becomes of its jobs, and never fires early", async () => {
  const reelq = await openWithClock()
  const { ran, handlers } = recorder(Job)
  await reelq.schedule("s", Job, 0, { cron: "* * * * * *" })
  for (const tick of range(3)) {
    reelq.clock.now += 997
    await drain(reelq, handlers)
    expect(ran).toHaveLength(tick)
    reelq.clock.now += 3
    await drain(reelq, handlers)
    for (const job of (await reelq.list("default")).jobs) await reelq.remove(job)
  }
  expect(ran).toHaveLength(3)
})

it.each([
  ["skip", 1, 0],
  ["once", 1, 1],
  ["skip", 1000, 0],
  ["once", 1000, 1],
  [{ catchUp: 5 }, 1, 1],
  [{ catchUp: 5 }, 1000, 5],
] as const)("with missed %j, an outage of %i ticks gives %i jobs and records the rest", async (missed, ticks, jobs) => {
  const reelq = await openWithClock()
  const { ran, handlers } = recorder(Job)
  await reelq.schedule("s", Job, 0, { ...everyMinute, missed })
  reelq.clock.now += (ticks + 0.5) * MINUTE
  await drain(reelq, handlers)
  expect(ran).toHaveLength(jobs)
  const [{ skipped, nextRuns } = { nextRuns: [] }] = await reelq.schedules()
  expect([skipped, nextRuns[0]]).toEqual([ticks - jobs, reelq.clock.now + MINUTE / 2])
})

it.each([
  [true, 2, 0],
  [false, 1, 1],
])("with overlap %s, a run that outlasts its interval leaves %i running", async (overlap, active, skipped) => {
  const reelq = await openWithClock()
  await reelq.schedule("s", Job, 0, { ...everyMinute, overlap })
  const { open, opened } = gate()
  for (const _ of range(2)) {
    reelq.clock.now += MINUTE
    await reelq.work([handle(Job, () => opened)], { lease: "1 hour" })
    await until(async () => (await reelq.schedules())[0]?.lastRun === reelq.clock.now)
  }
  await until(async () => (await reelq.counts("default")).active === active)
  expect(await reelq.schedules()).toMatchObject([{ skipped }])
  open()
})

it("keeps the standard meaning of a day with a weekday, warns of it, and previews ten runs", async () => {
  const reelq = await openWithClock()
  const { nextRuns, warnings } = await reelq.schedule("s", Job, 0, { cron: "0 9 1-7 * 1" })
  expect(nextRuns.map((at) => new Date(at).getUTCDate())).toEqual([1, 2, 3, 4, 5, 6, 7, 14, 21, 28])
  expect(warnings).toEqual([expect.stringContaining("fires on either")])
})

it("refuses a bad expression or zone with the reason, and stores nothing", async () => {
  const reelq = await openQueue()
  await expect(reelq.schedule("s", Job, 0, { cron: "61 * * * *" })).rejects.toThrow(/61.*0-59/)
  await expect(reelq.schedule("s", Job, 0, { cron: "@daily", timezone: "Mars" })).rejects.toThrow("not a time zone")
  expect(await reelq.schedules()).toEqual([])
})

it("fires and lists more schedules than one page holds", async () => {
  const reelq = await openWithClock()
  await Promise.all(range(120).map((n) => reelq.schedule(`s${n}`, Job, n, { cron: "@hourly" })))
  reelq.clock.now += 60 * MINUTE
  const { ran, handlers } = recorder(Job)
  await drain(reelq, handlers, { concurrency: 100 })
  expect([ran.length, new Set(ran).size, (await reelq.schedules()).length]).toEqual([120, 120, 120])
})

it("fires the schedules behind one that this host cannot work out, and names that one", async () => {
  const reelq = await openWithClock()
  const { redis, key } = openRedis(reelq)
  await reelq.schedule("a", Job, "a", { ...everyMinute, timezone: "Europe/Paris" })
  await reelq.schedule("b", Job, "b", everyMinute)
  const stored = String(await redis.hget(key("schedules"), "definition\ta"))
  await redis.hset(key("schedules"), "definition\ta", stored.replace("Europe/Paris", "Mars/Olympus"))
  reelq.clock.now += MINUTE

  await expect(drain(reelq, recorder(Job).handlers)).rejects.toThrow('Schedule "a" cannot be fired here')
  expect((await reelq.list("default")).jobs).toMatchObject([{ schedule: "b" }])
})
