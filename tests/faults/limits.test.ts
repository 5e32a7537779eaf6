import { readFileSync } from "node:fs"
import { defineJob, handle, type JobContext, type Reelq } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { LIMITS, type LimitName } from "../../core/limits.ts"
import { eventTypes } from "../support/engine.ts"
import { command } from "../support/faults/command.ts"
import { openQueue } from "../support/reelq.ts"
import { RAN_ONCE } from "./history.ts"

const Job = defineJob("job")

/** Its JSON takes this many bytes, in half as many characters. */
const sized = (bytes: number) => "é".repeat((bytes - 2) >> 1) + "x".repeat(bytes % 2)
const nested = (depth: number): unknown => (depth === 0 ? null : [nested(depth - 1)])
const named = (length: number) => "n".repeat(length)
const refs = (length: number) => Array.from({ length }, (_, index) => ({ id: `${index}`, queue: "default" }))
const target = { id: "target", queue: "default" }

type Call = (reelq: Reelq, size: number) => Promise<unknown>

const CALLS: Array<[LimitName, string, Call]> = [
  ["payloadBytes", "a payload", (reelq, size) => reelq.enqueue(Job, sized(size))],
  ["payloadBytes", "a batch", (reelq, size) => reelq.enqueueMany(Job, [{ payload: 1 }, { payload: sized(size) }])],
  ["payloadBytes", "a signal", (reelq, size) => reelq.signal(target, "go", sized(size))],
  ["payloadBytes", "a schedule", (reelq, size) => reelq.schedule("daily", Job, sized(size), { cron: "@daily" })],
  ["metadataBytes", "metadata", (reelq, size) => reelq.enqueue(Job, 1, { metadata: { a: sized(size - 6) } })],
  ["nesting", "a payload", (reelq, size) => reelq.enqueue(Job, nested(size))],
  ["nesting", "metadata", (reelq, size) => reelq.enqueue(Job, 1, { metadata: { a: nested(size - 1) } })],
  ["nameLength", "a job", async (reelq, size) => reelq.enqueue(defineJob(named(size)), 1)],
  ["nameLength", "a queue", (reelq, size) => reelq.enqueue(Job, 1, { queue: named(size) })],
  ["nameLength", "a signal", (reelq, size) => reelq.signal(target, named(size))],
  ["nameLength", "a schedule", (reelq, size) => reelq.schedule(named(size), Job, 1, { cron: "@daily" })],
  ["idLength", "an id", (reelq, size) => reelq.enqueue(Job, 1, { id: named(size) })],
  ["idLength", "a key", (reelq, size) => reelq.enqueue(Job, 1, { key: named(size) })],
  ["idLength", "a unique key", (reelq, size) => reelq.enqueue(Job, 1, { unique: { key: named(size) } })],
  ["idLength", "a debounce key", (reelq, size) => reelq.enqueue(Job, 1, { debounce: { key: named(size), window: 1 } })],
  ["idLength", "a throttle key", (reelq, size) => reelq.enqueue(Job, 1, { throttle: { key: named(size), window: 1 } })],
  ["pageSize", "a list", (reelq, limit) => reelq.list("default", { limit })],
  ["linksPerJob", "dependsOn", (reelq, size) => reelq.enqueue(Job, 1, { dependsOn: refs(size) })],
  ["duration", "a delay", (reelq, delay) => reelq.enqueue(Job, 1, { delay })],
]

/** Every byte under the prefix. */
const contentsOf = ({ url, prefix }: { url: string; prefix: string }) =>
  command(
    url,
    "EVAL",
    `local all = redis.call("KEYS", ARGV[1]) table.sort(all)
     for index, key in ipairs(all) do all[index] = key .. redis.sha1hex(redis.call("DUMP", key)) end return all`,
    0,
    `${prefix}:*`,
  )

describe("a call past a limit is refused with nothing written", () => {
  it.each(CALLS)("%s: %s, which passes at the limit itself", async (limit, _, call) => {
    const reelq = await openQueue()
    await reelq.enqueue(Job, null, target)
    const before = await contentsOf(reelq)
    const max = LIMITS[limit]

    await expect(call(reelq, max + 1)).rejects.toMatchObject({ _tag: "LimitExceeded", limit, max, actual: max + 1 })
    expect(await contentsOf(reelq)).toEqual(before)
    await call(reelq, max)
  })

  it("batchSize", async () => {
    const reelq = await openQueue()
    const batch = reelq.enqueueMany(Job, Array(LIMITS.batchSize + 1).fill({ payload: 1 }))

    await expect(batch).rejects.toMatchObject({ _tag: "LimitExceeded", limit: "batchSize" })
    expect(await contentsOf(reelq)).toEqual([])
  })

  it("largestBodyBytes", () => {
    for (const option of ["maxPayloadBytes", "maxResultBytes"]) {
      expect(() => defineJob("big", { [option]: LIMITS.largestBodyBytes + 1 })).toThrow(`${option} must be a whole`)
    }
  })
})

describe("in a handler", () => {
  const run = async (code: (ctx: JobContext) => unknown) => {
    const reelq = await openQueue()
    await reelq.work([handle(Job, (_, ctx) => code(ctx))])
    const job = await reelq.enqueue(Job, null, { maxAttempts: 1 })
    await job.result().catch(() => {})
    return { ...(await reelq.get(job)), types: await eventTypes(reelq, job) }
  }
  const times = (length: number, work: (name: string) => unknown) =>
    Promise.all(Array.from({ length }, (_, index) => work(`n${index}`)))

  it.each<[LimitName, string, (ctx: JobContext) => unknown]>([
    ["resultBytes", "a result", () => sized(LIMITS.resultBytes + 1)],
    ["resultBytes", "a step's result", (ctx) => ctx.step("big", () => sized(LIMITS.resultBytes + 1))],
    ["nesting", "a result", () => nested(LIMITS.nesting + 1)],
    ["nameLength", "a step", (ctx) => ctx.step(named(LIMITS.nameLength + 1), () => 1)],
  ])("%s: %s dead-letters the job, and is not stored", async (limit, _, code) => {
    const { reason, error, types } = await run(code)

    expect({ reason, types }).toEqual({ reason: "limit", types: ["enqueued", "started", "failed"] })
    expect(error).toMatchObject({ name: "LimitExceeded", message: expect.stringContaining(limit) })
  })

  it("noteBytes: a log line or progress value fails only its own call", async () => {
    const big = sized(LIMITS.noteBytes + 1)
    const { result, types } = await run((ctx) =>
      Promise.all([ctx.log(big), ctx.progress(big)].map((note) => note.catch(({ _tag, limit }) => `${_tag} ${limit}`))),
    )

    expect({ result, types }).toEqual({ result: Array(2).fill("LimitExceeded noteBytes"), types: RAN_ONCE })
  })

  it("errorBytes: an error is cut to fit", async () => {
    const { error } = await run(() => Promise.reject(new Error(`Begins ${sized(10 * LIMITS.errorBytes)}`)))

    expect(error?.message).toMatch(/^Begins é/)
    expect(Buffer.byteLength(JSON.stringify(error))).toBeLessThanOrEqual(LIMITS.errorBytes)
  })

  it("eventsForNotes: further log lines are dropped, and the job completes", async () => {
    const { state, types } = await run((ctx) => times(LIMITS.eventsForNotes + 10, ctx.log).then(() => null))

    expect([state, types.length]).toEqual(["completed", LIMITS.eventsForNotes + 1])
  })

  it("eventsPerJob: a step that does not fit dead-letters the job", async () => {
    const { reason, types } = await run((ctx) => times(LIMITS.eventsPerJob, (name) => ctx.step(name, () => 1)))

    expect([reason, types.length]).toEqual(["limit", LIMITS.eventsPerJob + 1])
  })

  it("linksPerJob: one child too many dead-letters the job", async () => {
    const children = (ctx: JobContext) =>
      times(LIMITS.linksPerJob + 1, (name) => ctx.call(name, Job, 1, { queue: "idle" }))
    const { reason, types } = await run(children)

    expect([reason, types.filter((type) => type === "childStarted").length]).toEqual(["limit", LIMITS.linksPerJob])
  })
})

it("docs/limits.md states every limit at its value", () => {
  const units: Record<string, number> = { "": 1, KiB: 1024, MiB: 1024 ** 2, years: 365 * 86_400_000 }
  const page = readFileSync(new URL("../../docs/limits.md", import.meta.url), "utf8")
  const stated = Array.from(
    page.matchAll(/^\| `(\w+)` +\| ([\d,]+) ?(\w*) +\|/gm),
    ([, name, count = "", unit = ""]) => [name, Number(count.replaceAll(",", "")) * Number(units[unit])],
  )

  expect(Object.fromEntries(stated)).toEqual(LIMITS)
})
