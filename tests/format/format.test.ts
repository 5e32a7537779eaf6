import { readFileSync } from "node:fs"
import { Redis } from "ioredis"
import { describe, expect, it } from "vitest"
import { FORMAT } from "../../adapters/redis/keys.ts"
import { JOB_STATES } from "../../core/states.ts"
import { openQueue } from "../support/reelq.ts"
import { Echo, handlersOf, QUEUES } from "./jobs.ts"

const openFixture = async (format: number) => {
  const reelq = await openQueue()
  const redis = new Redis(reelq.url)
  const lines = readFileSync(new URL(`format-${format}.jsonl`, import.meta.url), "utf8")
  for (const line of lines.trim().split("\n")) {
    const [command, ...args] = JSON.parse(line) as [string, ...string[]]
    await redis.call(command, ...args.map((arg) => arg.replace(/^reelq:/, `${reelq.prefix}:`)))
  }
  redis.disconnect()
  return reelq
}

describe.each(Array.from({ length: FORMAT }, (_, index) => index + 1))("data stored in format %i", (format) => {
  it("opens whole, with jobs in every state", async () => {
    const reelq = await openFixture(format)
    const { jobs } = await reelq.list("main")

    expect(new Set(jobs.map(({ state }) => state))).toEqual(new Set(JOB_STATES))
    for (const job of jobs) expect((await reelq.replay(job)).at(-1)?.state).toBe(job.state)
    for (const queue of QUEUES) expect((await reelq.verify(queue)).problems).toEqual([])
    expect(await reelq.get("completed")).toMatchObject({
      result: { list: [], big: 9007199254740991, text: "é😀" },
      metadata: { a: [] },
      progress: 100,
    })
    expect(await reelq.get("failed")).toMatchObject({ reason: "error", error: { message: "broken" } })
    expect(await reelq.schedules()).toMatchObject([{ name: "yearly", payload: "tick", timezone: "Europe/Paris" }])
    expect(await reelq.subscribers("main")).toMatchObject([{ name: "audit", position: "0-0" }])
    expect(await reelq.enqueue(Echo, 0, { unique: { key: "once" } })).toMatchObject({ id: "unique" })
  })

  it.each(["as it is", "after a rebuild"])("is finished by today's workers %s", async (how) => {
    const reelq = await openFixture(format)
    if (how === "after a rebuild") {
      // A rebuild gives a running job a fresh lease, which this test would have to wait out.
      await reelq.cancel("active")
      for (const queue of QUEUES) await reelq.rebuild(queue)
    }
    const [debounced] = (await reelq.list("main", { state: "scheduled" })).jobs.filter(({ id }) => id !== "scheduled")
    await reelq.requeue("failed")
    await reelq.signal("signal", "approved", "yes")
    await reelq.work(handlersOf("new"))

    const expected = {
      ...{ pending: "pending", scheduled: "scheduled", holder: "holder", blocked: "blocked", unique: "unique" },
      ...{ long: "long ".repeat(120), retrying: 2, failed: "mended", signal: ["old", "yes"], sleeping: "awake" },
      ...{ parent: "from the child", dependant: [7], [debounced?.id ?? "debounced"]: 2 },
      ...(how === "as it is" && { active: "active" }),
    }
    const results = await Promise.all(Object.keys(expected).map(async (id) => [id, await reelq.result(id)]))
    expect(Object.fromEntries(results)).toEqual(expected)
    for (const queue of QUEUES) expect((await reelq.verify(queue)).problems).toEqual([])
  })
})
