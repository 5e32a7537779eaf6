import { Redis } from "ioredis"
import { defineJob, handle } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { arena, jsonLines, onTerminal, runJobs } from "./fixtures.ts"

const Work = defineJob("work")

describe("queue", () => {
  it("lists queues and their unfinished jobs", async () => {
    const { reelq, run, json } = await arena()
    await reelq.enqueueMany(Work, [
      { payload: 1, id: "late", delay: "2 hours" },
      { payload: 1, id: "soon", delay: "1 hour" },
      { payload: 1, id: "now" },
    ])
    await reelq.resume("empty")

    const [table, all, page, typo] = await Promise.all([
      run(["queue", "list"]),
      json(["queue", "list", "--show-empty"]),
      json(["queue", "inspect", "rrq:queue:default", "--offset", "1", "--limit", "1"]),
      run(["queue", "inspect", "defualt"]),
    ])

    expect(table.stdout).toMatch(/^QUEUE +PENDING .*\ndefault +1 +0 +0 +0 +0 +2 .*\n$/)
    expect(all).toMatchObject([{ queue: "default", counts: { scheduled: 2 } }, { queue: "empty" }])
    expect(page).toMatchObject([{ id: "soon" }])
    expect(typo).toMatchObject({ code: 1, stderr: 'error: There is no queue "defualt": did you mean "default"?\n' })
  })

  it("gives statistics by job name and by hour", async () => {
    const { reelq, run, json } = await arena()
    await runJobs(reelq, [{ id: "1" }, { id: "2" }, { id: "3", error: "no" }, { id: "4", name: "other" }])

    const [[stats], text] = await Promise.all([json(["queue", "stats", "--period", "1h"]), run(["queue", "stats"])])

    expect(stats).toMatchObject({ queue: "default", completed: 3, failed: 1, successRate: 0.75 })
    expect(stats.to - stats.from).toBe(3_600_000)
    expect(stats.names).toMatchObject([
      { name: "other", successRate: 1 },
      { name: "work", completed: 2, failed: 1 },
    ])
    expect(stats.hours.reduce((sum, { completed }) => sum + completed, 0)).toBe(3)
    expect(text.stdout).toMatch(/Success +75% .*\nWait +mean .* p95 .*\nwork +2 +1 +66.6%.*HOUR/s)
  })

  it("pauses, limits and resumes", async () => {
    const { reelq, run, json } = await arena()
    await reelq.configure("q", { maxBacklog: 5 })

    await run(["queue", "pause", "q"])
    const limits = await json(
      "queue limit q --concurrency 2 --rate 100/m --key-rate 5/10s --max-backlog none".split(" "),
    )
    await run(["queue", "resume", "q"])

    const settings = { concurrency: 2, rate: { max: 100, per: 60_000 }, keyRate: { max: 5, per: 10_000 } }
    expect(limits).toEqual({ queue: "q", paused: true, ...settings })
    expect((await reelq.overview("q")).settings).toEqual(settings)
  })

  it("finds a damaged view, and mends it", async () => {
    const { reelq, run, url, prefix } = await arena()
    await runJobs(reelq, [{ id: "lost", error: "no" }])
    const redis = new Redis(url)
    await redis.del(`${prefix}:{default}:failed`).finally(() => redis.disconnect())

    expect(await run(["queue", "verify"])).toMatchObject({ code: 1, stdout: expect.stringContaining('"lost"') })
    expect(await run(["queue", "rebuild", "default"])).toMatchObject({
      code: 0,
      stdout: "Rebuilt default: 1 job, from 3 events.\n",
    })
    expect(await reelq.verify("default")).toMatchObject({ ok: true })
  })
})

describe("check", () => {
  it("goes from unhealthy with no worker, to healthy, to degraded", async () => {
    const { reelq, run, json } = await arena()
    await runJobs(reelq, [{ id: "1" }, { id: "2" }])
    expect(await run(["health"])).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/appendonly.*No worker is alive\nStatus: unhealthy/s),
    })

    await reelq.work([handle(defineJob("other", { queue: "other" }), () => {})])
    expect(await json(["check"])).toMatchObject({ status: "healthy", problems: [], workers: [{ queues: ["other"] }] })

    await runJobs(reelq, [{ id: "3", error: "no" }, { id: "4" }])
    await reelq.enqueue(Work, 1)
    const { status, queues } = await json(["check"])
    expect(status).toBe("degraded")
    expect(queues[0]).toMatchObject({
      completed: 3,
      failed: 1,
      failureRate: 0.25,
      workers: 0,
      oldestWait: expect.any(Number),
    })
  })
})

describe("top", () => {
  it("prints one view into a pipe", async () => {
    const { reelq, run } = await arena()
    const worker = await reelq.work([handle(Work, () => {})])
    const { code, stdout } = await run(["top"])
    expect(code).toBe(0)
    expect(stdout).toMatch(new RegExp(`^Redis \\d.*\ndefault .*\n${worker.id} +running +0/10`, "s"))
  })

  it("stays live on a terminal, and gives the screen back", async () => {
    const { reelq, start } = await arena()
    const top = start(["top", "--interval", "100ms"], { env: onTerminal() })
    await top.waitFor("There are no queues yet")
    await reelq.enqueue(Work, 1, { queue: "newcomer" })
    await top.waitFor("newcomer")
    top.child.stdin.write("q")
    const { code, stdout } = await top.done
    expect(code).toBe(0)
    expect(stdout.endsWith("\x1b[?25h\x1b[?1049l")).toBe(true)
  })
})

describe("events", () => {
  it("shows the latest of a type", async () => {
    const { reelq, json } = await arena()
    await runJobs(reelq, [{ id: "1" }, { id: "2" }, { id: "3" }, { id: "4", error: "no" }])
    expect(await json(["events", "--type", "completed", "--limit", "2"])).toMatchObject([
      { queue: "default", jobId: "2", result: "done" },
      { jobId: "3" },
    ])
  })

  it("follows old and new queues, missing nothing", async () => {
    const { reelq, start } = await arena()
    await reelq.enqueue(Work, 1, { id: "past" })
    const events = start(["events", "--follow", "--json"])
    await events.waitFor("Following")
    await reelq.enqueue(Work, 1, { id: "live" })
    await events.waitFor('"live"')
    await reelq.enqueue(Work, 1, { id: "elsewhere", queue: "new" })
    await events.waitFor("elsewhere")
    const { code, stdout } = await events.stop("SIGINT")
    expect(code).toBe(0)
    expect(jsonLines(stdout).map(({ jobId }) => jobId)).toEqual(["past", "live", "elsewhere"])
  })
})

describe("cron", () => {
  it("lists, fires and removes a schedule", async () => {
    const { reelq, run, json } = await arena()
    await reelq.schedule("yearly", Work, { n: 1 }, { cron: "0 3 1 1 *", timezone: "Europe/Paris" })

    const [table, fired] = await Promise.all([run(["cron", "list"]), json(["cron", "run", "yearly"])])
    expect(table.stdout).toMatch(/yearly +0 3 1 1 \* Europe\/Paris +in /)
    expect(await reelq.get(fired.id)).toMatchObject({ schedule: "yearly", payload: { n: 1 } })

    expect((await run(["cron", "remove", "yearly"])).code).toBe(0)
    expect(await reelq.schedules()).toEqual([])
  })
})
