import { defineJob, handle, NonRetryable } from "reelq/promises"
import { expect, it } from "vitest"
import { drain, eventTypes, gate, openWithClock, range, recorder, untilState } from "../support/engine.ts"
import { openQueue } from "../support/reelq.ts"

const Job = defineJob("job")
const echo = [handle(Job, (payload) => (payload === "bad" ? Promise.reject(new NonRetryable()) : payload))]

it.each([
  ["return", "duplicate", "duplicate", "duplicate"],
  ["fail", "DuplicateJob", "DuplicateJob", "DuplicateJob"],
  ["replace", "replaced", "duplicate", "duplicate"],
  ["rerunEnded", "duplicate", "enqueued", "enqueued"],
  ["rerunFailed", "duplicate", "duplicate", "enqueued"],
] as const)("onDuplicate %s: %s if unstarted, %s if completed, %s if failed", async (onDuplicate, ...outcomes) => {
  const reelq = await openQueue()
  const old = { unstarted: "old", completed: "good", failed: "bad" }
  for (const [id, payload] of Object.entries(old))
    await reelq.enqueue(Job, payload, { id, delay: id === "unstarted" ? "1 hour" : 0 })
  await drain(reelq, echo)
  for (const [index, [id, payload]] of Object.entries(old).entries()) {
    const outcome = await reelq.enqueue(Job, "new", { id, onDuplicate }).then(
      (job) => job.outcome,
      (error) => error._tag,
    )
    expect(outcome).toBe(outcomes[index])
    const isNew = outcome === "enqueued" || outcome === "replaced"
    expect(await reelq.get(id)).toMatchObject(isNew ? { payload: "new", state: "pending" } : { payload })
  }
})

it("makes one job of the same id or unique key from many producers at once", async () => {
  const first = await openQueue()
  const producers = [first, await openQueue({ prefix: first.prefix })]
  for (const options of [{ id: "x" }, { unique: { key: "x" } }]) {
    const jobs = await Promise.all(range(20).map((n) => producers[n % 2]?.enqueue(Job, n, options)))
    expect(new Set(jobs.map((job) => job?.id)).size).toBe(1)
    expect(jobs.filter((job) => job?.outcome === "enqueued")).toHaveLength(1)
  }
})

it("frees a unique key when its job ends, or with a ttl when that is over too", async () => {
  const reelq = await openWithClock()
  const enqueue = (payload: number, ttl?: number) => reelq.enqueue(Job, payload, { unique: { key: `${ttl}`, ttl } })
  await Promise.all([enqueue(1), enqueue(1, 1000)])
  await drain(reelq, echo)
  expect((await enqueue(2)).outcome).toBe("enqueued")
  expect(await (await enqueue(2, 1000)).result()).toBe(1)
  reelq.clock.now += 1000
  expect((await enqueue(3, 1000)).outcome).toBe("enqueued")
})

it("holds a unique key's ttl for at least the job's delay", async () => {
  const reelq = await openWithClock()
  const options = { unique: { key: "k", ttl: 10 }, delay: 1000 }
  await reelq.cancel(await reelq.enqueue(Job, 1, options))
  reelq.clock.now += 999
  expect((await reelq.enqueue(Job, 2, options)).outcome).toBe("duplicate")
})

it("throttles all but the first call in a window", async () => {
  const reelq = await openWithClock()
  const outcomes = []
  for (const step of [0, 999, 1, 0]) {
    reelq.clock.now += step
    outcomes.push((await reelq.enqueue(Job, 0, { throttle: { key: "k", window: 1000 } })).outcome)
    await drain(reelq, echo)
  }
  expect(outcomes).toEqual(["enqueued", "throttled", "enqueued", "throttled"])
})

it.each([
  ["restarts a debounce's timer with each trigger", undefined, [9]],
  ["runs at maxWait when triggers never pause", 2000, [3, 7, 9]],
])("%s, and the last payload wins", async (_, maxWait, expected) => {
  const reelq = await openWithClock()
  const { ran, handlers } = recorder(Job)
  for (const n of range(12)) {
    if (n < 10) await reelq.enqueue(Job, n, { debounce: { key: "k", window: 1000, maxWait } })
    reelq.clock.now += 500
    await drain(reelq, handlers)
  }
  expect(ran).toEqual(expected)
})

it.each([undefined, "mailbox"])("gives triggers during a run one follow-up, after it (key: %s)", async (key) => {
  const reelq = await openQueue()
  const { open, opened } = gate()
  const ran: unknown[] = []
  await reelq.work([handle(Job, (version) => opened.then(() => ran.push(version)))])
  const trigger = (version: string) => reelq.enqueue(Job, version, { key, debounce: { key: "doc", window: 1 } })
  await untilState(reelq, await trigger("v1"), "active")
  const followUp = await trigger("v2")
  await untilState(reelq, followUp, "waiting")
  expect(await trigger("v3")).toMatchObject({ id: followUp.id, outcome: "replaced" })
  open()
  await followUp.result()
  expect(ran).toEqual(["v1", "v3"])
  expect(await eventTypes(reelq, followUp)).toContain("debounced")
})

it("shows and copies the key and priority that a debounced job runs by, which are the first trigger's", async () => {
  const reelq = await openWithClock()
  const debounce = { key: "d", window: 10 }
  const job = await reelq.enqueue(Job, 1, { debounce, key: "first", priority: "high" })
  await reelq.enqueue(Job, 2, { debounce, key: "second", priority: "low" })
  for (const each of [job, await reelq.rerun(job)]) {
    expect(await reelq.get(each)).toMatchObject({ payload: 2, key: "first", priority: "high" })
  }
})
