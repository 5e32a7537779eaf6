import { Redis } from "ioredis"
import { defineJob, handle } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { arena } from "./fixtures.ts"

const CHECKED = `
import * as Schema from "effect/Schema"
import { defineJob, handle } from "reelq/promises"
const Mail = defineJob("mail", { queue: "mails", payload: Schema.Struct({ to: Schema.String, at: Schema.optional(Schema.Date) }) })
export default { handlers: [handle(Mail, () => {})] }`

const LINES = '{"to":"a","at":"2030-01-01T00:00:00.000Z"}\r\n\r\n{"to":\r\n{"to":5}\r\n{"to":"b"}\r\n'

describe("enqueue", () => {
  it("enqueues one job with its options, once for an id, and keeps its JSON as typed", async () => {
    const { reelq, run, json, url, prefix } = await arena()
    const args = [
      "enqueue",
      "x",
      '{"n":9007199254740993}',
      ..."--id a --queue q --priority HIGH --delay 1h --max-attempts 2".split(" "),
    ]

    expect(await run([...args, "--metadata", '{"by":"me"}'])).toMatchObject({ code: 0, stdout: "a\n" })
    expect(await json(args)).toEqual({ id: "a", queue: "q", outcome: "duplicate" })

    const job = await reelq.get("a")
    expect(job).toMatchObject({ state: "scheduled", priority: "high", maxAttempts: 2, metadata: { by: "me" } })
    expect((job.runAt ?? 0) - job.enqueuedAt).toBe(3_600_000)
    const redis = new Redis(url)
    const log = await redis.xrange(`${prefix}:{q}:log`, "-", "+").finally(() => redis.disconnect())
    expect(log[0][1]).toContain('{"n":9007199254740993}')
  })

  it("says what it waits for when a pipe stays silent", async () => {
    const waiting = (await arena()).start(["enqueue", "x"])
    await waiting.waitFor("Waiting for JSON Lines")
    waiting.child.stdin.end("1\n2\n")
    expect(await waiting.done).toMatchObject({ code: 0, stderr: expect.stringContaining("Enqueued: 2 jobs") })
  })

  it("refuses a blank queue, and a signal whose integer it would round", async () => {
    const { run } = await arena()
    const [blank, long] = await Promise.all([
      run(["enqueue", "x", "{}", "--queue", " "]),
      run(["job", "signal", "j", "go", '{"n":9007199254740993}']),
    ])
    expect(blank).toMatchObject({ code: 2, stderr: expect.stringContaining("must not be blank") })
    expect(long).toMatchObject({ code: 2, stderr: expect.stringContaining("would lose digits") })
  })

  it("names each bad line and enqueues nothing, unless told to skip them", async () => {
    const { reelq, run } = await arena({
      "reelq.config.mjs": CHECKED,
      "mails.jsonl": Buffer.from(`\ufeff${LINES}`, "utf16le"),
    })

    const strict = await run(["enqueue", "mail", "--file", "mails.jsonl"])
    expect(strict).toMatchObject({ code: 1, stdout: "" })
    expect(strict.stderr).toMatch(/line 3: .*JSON.*\n.*line 4: .* at to: .*\nNothing was enqueued/)
    expect(await reelq.queues()).toEqual([])

    const lenient = await run(["enqueue", "mail", "--skip-invalid", "--id", "m"], { input: LINES })
    expect(lenient).toMatchObject({ code: 1, stdout: "m-1\nm-5\n" })
    expect(lenient.stderr).toContain("Enqueued: 2 jobs (lines 1, 5)\nInvalid, and not enqueued: 2 jobs (lines 3-4)")
    expect((await reelq.counts("mails")).pending).toBe(2)
  })

  it("accounts for every line when the queue fills up half-way", async () => {
    const { reelq, run } = await arena()
    await reelq.configure("default", { maxBacklog: 1200 })

    const { code, stderr } = await run(["enqueue", "x"], { input: "1\n".repeat(2500) })

    expect(code).toBe(1)
    expect(stderr).toMatch(
      /is full.*\nEnqueued: 1,200 jobs \(lines 1-1200\)\nNot enqueued: 1,300 jobs \(lines 1201-2500\)/,
    )
    expect((await reelq.counts("default")).pending).toBe(1200)
  })

  it("waits for results, and fails if a job does or time runs out", async () => {
    const { reelq, run } = await arena()
    await reelq.work([handle(defineJob<number>("half"), (n) => (n % 2 ? Promise.reject(new Error("odd")) : n / 2))])

    const [one, many, late] = await Promise.all([
      run(["enqueue", "half", "8", "--wait"]),
      run(["enqueue", "half", "--wait", "--max-attempts", "1"], { input: "2\n3\n4" }),
      run(["enqueue", "half", "2", "--queue", "idle", "--wait-timeout", "50ms"]),
    ])

    expect(one).toMatchObject({ code: 0, stdout: "4\n" })
    expect(many).toMatchObject({ code: 1, stdout: "1\n2\n", stderr: expect.stringContaining("failed: odd") })
    expect(late).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/No worker serves idle.*Stopped waiting for 1 job/s),
    })
  })

  it("makes no job of bad JSON or an empty pipe", async () => {
    const { reelq, run } = await arena()
    const [bad, empty] = await Promise.all([run(["enqueue", "x", "{a:1}"]), run(["enqueue", "x"])])
    expect(bad).toMatchObject({ code: 2, stderr: expect.stringContaining("The payload is not JSON") })
    expect(empty).toMatchObject({ code: 1, stderr: expect.stringContaining("Standard input is empty") })
    expect(await reelq.queues()).toEqual([])
  })
})
