import { describe, expect, it } from "vitest"
import { problemsOf, type QueueHealth, statusOf } from "../../cli/commands/check/verdict.ts"
import { Tally } from "../../cli/commands/queue/tally.ts"
import { duration } from "../../cli/options.ts"
import { span } from "../../cli/terminal/format.ts"
import { redact, redactedJson } from "../../cli/terminal/text.ts"

const tallyOf = (jobs: ReadonlyArray<ReadonlyArray<readonly [number, string, object?]>>) => {
  const tally = new Tally()
  jobs.forEach((events, job) => {
    events.forEach(([at, type, facts], index) => {
      const prev = index === 0 ? undefined : `${events[index - 1][0]}-0`
      tally.add({ type, jobId: String(job), position: `${at}-0`, prev, size: 0, ...facts }, "work")
    })
  })
  return tally
}

describe("statistics", () => {
  it("gives percentiles of wait and run", () => {
    const jobs = Array.from(
      { length: 100 },
      (_, n) =>
        [
          [0, "enqueued"],
          [n + 1, "started"],
          [n + 8, "completed"],
        ] as const,
    )
    const { wait, run } = tallyOf(jobs).all.figures
    expect(wait).toEqual({ mean: 51, p50: 50, p95: 95, p99: 99, max: 100 })
    expect(run).toEqual({ mean: 7, p50: 7, p95: 7, p99: 7, max: 7 })
  })

  it("counts a wait from when the job fell due, and each ending in its own hour", () => {
    const tally = tallyOf([
      [
        [0, "enqueued", { runAt: 1000 }],
        [1030, "promoted"],
        [1040, "started"],
        [1050, "failed", { runAt: 3_600_000 }],
        [3_600_000, "promoted"],
        [3_600_020, "started"],
        [3_600_025, "failed"],
      ],
    ])
    expect(tally.all.figures).toMatchObject({ retried: 1, failed: 1, successRate: 0, wait: { max: 40, mean: 30 } })
    expect([...tally.byHour].map(([hour, { retried, failed }]) => [hour, retried, failed])).toEqual([
      [0, 1, 0],
      [3_600_000, 0, 1],
    ])
  })
})

describe("the verdict", () => {
  const worker = { id: "w", state: "running", active: 0, sinceFetch: 10 }
  const queue = {
    queue: "q",
    paused: false,
    rebuilding: false,
    pending: 0,
    active: 0,
    completed: 0,
    failed: 0,
    workers: 1,
  }
  const verdict = (health: Partial<QueueHealth>, workers = [worker], facts = {}) =>
    statusOf(problemsOf(facts, workers, [{ ...queue, ...health }], 1000))

  it.each([
    ["healthy", { pending: 5, oldestWait: 900, completed: 9, failed: 1, failureRate: 0.1 }],
    ["degraded", { pending: 1, oldestWait: 2000 }],
    ["degraded", { pending: 1, oldestWait: 10, workers: 0 }],
    ["unhealthy", { pending: 1, oldestWait: 2000, workers: 0 }],
    ["degraded", { pending: 1, oldestWait: 2000, workers: 0, paused: true }],
    ["degraded", { failed: 2, failureRate: 1 }],
    ["unhealthy", { completed: 4, failed: 6, failureRate: 0.6 }],
  ])("is %s for %j", (status, health) => expect(verdict(health)).toBe(status))

  it("minds stalled workers and a full Redis", () => {
    const stalled = { ...worker, sinceFetch: 90_000 }
    expect([verdict({}, [worker, stalled]), verdict({}, [stalled])]).toEqual(["degraded", "unhealthy"])
    const memory = (memoryBytes: number) => verdict({}, [worker], { memoryBytes, maxMemoryBytes: 100 })
    expect([memory(50), memory(95), memory(101)]).toEqual(["healthy", "degraded", "unhealthy"])
  })
})

describe("text", () => {
  it("reads and writes lengths of time", () => {
    expect(["0", "1.5", "250ms", "5 minutes", "7d"].map(duration)).toEqual([0, 1500, 250, 300_000, 604_800_000])
    for (const bad of ["", "-1s", "soon", "1.2.3"]) expect(() => duration(bad)).toThrow("length of time")
    expect([0, 1560, 59_999, 60_000, 3_900_000, 90_000_000].map(span)).toEqual([
      "0ms",
      "1.5s",
      "59s",
      "1m",
      "1h 5m",
      "1d 1h",
    ])
  })

  it("hides passwords, and nothing else", () => {
    expect(redact("rediss://u:p@ss/w@h:1 and redis://h:1?password=x&db=2")).toBe(
      "rediss://u:***@h:1 and redis://h:1?password=***&db=2",
    )
    expect(redact("redis://u:12/34@h and https://u:p/w@h")).toBe("redis://u:***@h and https://u:***@h")
    expect(redact("http://h:8000/u?email=a@b.c")).toBe("http://h:8000/u?email=a@b.c")
    expect(JSON.parse(redactedJson(['GET "http://h/?password=x" failed']))).toEqual([
      'GET "http://h/?password=***" failed',
    ])
    expect(redact('{"url":"http://h:80","to":"a@b"}')).toBe('{"url":"http://h:80","to":"a@b"}')
  })
})
