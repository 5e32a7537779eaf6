import { defineJob, handle } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { arena, onTerminal, runJobs } from "./fixtures.ts"

const Work = defineJob("work")

describe("job", () => {
  it("shows a job with its text escaped, and says when it cannot tell which", async () => {
    const { reelq, run } = await arena()
    await runJobs(reelq, [
      { id: "twin", error: "\x1b[2Jwiped\u009b" },
      { id: "twin", queue: "other" },
    ])

    const [shown, unclear, missing] = await Promise.all([
      run(["job", "show", "twin", "--queue", "default"]),
      run(["job", "show", "twin"]),
      run(["job", "show", "nobody", "--raw"]),
    ])

    expect(shown.stdout).toMatch(/State +failed \(error\).*Payload.*Error: \\u001b\[2Jwiped\\u009b/s)
    expect(shown.stdout.replaceAll("\n", "")).not.toMatch(/\p{Cc}/u)
    expect(unclear).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('"default" and "other": say which, with --queue'),
    })
    expect(missing).toEqual({ code: 1, stdout: "", stderr: 'error: No job "nobody" in any queue\n' })
  })

  it("lists the newest first, across queues and states, with filters", async () => {
    const { reelq, json } = await arena()
    await runJobs(reelq, [
      { id: "a" },
      { id: "b", queue: "q", error: "no" },
      { id: "c", name: "other" },
      { id: "d", queue: "q" },
    ])
    const [all, some] = await Promise.all([
      json(["job", "list"]),
      json("job list --status COMPLETED --function work --queue default".split(" ")),
    ])
    const times = all.map(({ endedAt }) => endedAt)
    expect(times).toHaveLength(4)
    expect(times).toEqual(times.toSorted((a, b) => b - a))
    expect(some).toMatchObject([{ id: "a", result: "done" }])
  })

  it("replays a history, and follows it through a signal to its end", async () => {
    const { reelq, run, start, json } = await arena()
    await reelq.enqueue(Work, 1, { id: "j" })
    const following = start(["job", "history", "j", "--follow"])
    await following.waitFor("enqueued")
    await reelq.work([handle(Work, (_, ctx) => ctx.waitFor("go"))])
    await following.waitFor("awaits go")

    await run(["job", "signal", "j", "go", '{"by":"ada"}'])

    const { code, stdout } = await following.done
    expect(code).toBe(0)
    expect(stdout.trim().split("\n")).toHaveLength((await reelq.history("j")).length + 1)
    expect(stdout).toMatch(/\+\S+ +completed +completed +\{"by":"ada"\}\n$/)
    expect(await json(["job", "trace", "j", "--up-to", "2"])).toMatchObject([{ state: "pending" }, { state: "active" }])
  })

  it("cancels and removes, and refuses what the state does not allow", async () => {
    const { reelq, run } = await arena()
    await reelq.enqueue(Work, 1, { id: "a" })
    await runJobs(reelq, [
      { id: "b", queue: "q" },
      { id: "c", queue: "q" },
    ])

    const [, , refused] = await Promise.all([
      run(["job", "cancel", "a"]),
      run(["job", "remove", "b"]),
      run(["job", "cancel", "c"]),
    ])

    expect((await reelq.get("a")).state).toBe("cancelled")
    await expect(reelq.get("b")).rejects.toThrow("No job")
    expect(refused).toMatchObject({ code: 1, stderr: 'error: Cannot cancel job "c": it is completed\n' })
  })

  it("reruns, and as replay on a terminal asks first", async () => {
    const { reelq, run } = await arena()
    await reelq.enqueue(Work, { n: 1 }, { id: "a" })

    const [piped, declined, plain] = await Promise.all([
      run(["job", "replay", "a", "--queue", "q"]),
      run(["job", "replay", "a"], { env: onTerminal(), input: "n\n" }),
      run(["job", "rerun", "a", "--queue", "q"], { env: onTerminal() }),
    ])

    expect(await reelq.get(piped.stdout.trim())).toMatchObject({ queue: "q", payload: { n: 1 }, origin: { id: "a" } })
    expect(declined).toMatchObject({ code: 1, stderr: expect.stringContaining("reelq job history a") })
    expect(plain.code).toBe(0)
    expect([(await reelq.counts("default")).pending, (await reelq.counts("q")).pending]).toEqual([1, 2])
  })
})

describe("dlq", () => {
  const withDeadLetters = async () => {
    const project = await arena()
    await runJobs(project.reelq, [
      { id: "a", error: "User 17 not found" },
      { id: "b", error: "User 4242 not found", deadLetterQueue: "billing" },
      { id: "c", error: "HTTP 503", name: "other", queue: "q" },
      { id: "fine" },
    ])
    return project
  }

  it("lists, groups and inspects", async () => {
    const { run, json } = await withDeadLetters()
    const [named, byError, stats, one] = await Promise.all([
      run(["dlq", "list", "--dlq-name", "rrq:dlq:billing", "--raw"]),
      json(["dlq", "list", "--error", "NOT FOUND", "--batch-size", "1"]),
      json(["dlq", "stats"]),
      run(["dlq", "inspect", "c"]),
    ])
    expect(JSON.parse(named.stdout)).toMatchObject([{ id: "b" }])
    expect(byError).toMatchObject([{ id: "b" }, { id: "a" }])
    expect(stats).toMatchObject({
      total: 3,
      errors: [
        { name: "User <n> not found", count: 2 },
        { name: "HTTP 503", count: 1 },
      ],
    })
    expect(one.stdout).toMatch(/Failed attempts\n {2}1\. \S+ {2}HTTP 503/)
  })

  it("requeues only what is asked for", async () => {
    const { reelq, run, json } = await withDeadLetters()
    const [unsaid, dry, alive] = await Promise.all([
      run(["dlq", "requeue", "--limit", "1"]),
      run(["dlq", "requeue", "--all", "--dry-run"]),
      run(["dlq", "requeue", "--job-id", "a", "--job-id", "fine"]),
    ])
    expect(unsaid.code).toBe(2)
    expect(dry.stdout).toContain("Would requeue 3 jobs.")
    expect(alive).toMatchObject({ code: 1, stderr: expect.stringContaining('"fine" is completed') })

    const [oldest] = await Promise.all([
      json(["dlq", "requeue", "--function", "work", "--limit", "1"]),
      run(["dlq", "requeue", "--job-id", "c", "--target-queue", "slow"]),
    ])
    expect(oldest).toEqual([{ id: "a", queue: "default" }])
    expect(await Promise.all(["a", "b", "c"].map((id) => reelq.get(id)))).toMatchObject([
      { state: "pending" },
      { state: "failed" },
      { state: "pending", queue: "slow" },
    ])
  })

  it("purges after a yes, but not a job that was requeued meanwhile", async () => {
    const { reelq, run, start } = await withDeadLetters()
    expect(await run(["dlq", "purge", "--all"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("--confirm"),
    })

    const purge = start(["dlq", "purge", "--queue", "default"])
    await purge.waitFor("Delete 2 dead letters for good?")
    await reelq.requeue("a")
    purge.child.stdin.end("y\n")

    expect(await purge.done).toMatchObject({ code: 1, stdout: "Purged 1 job.\n" })
    expect(await reelq.counts("default")).toMatchObject({ failed: 0, pending: 1, completed: 1 })
    expect((await reelq.counts("q")).failed).toBe(1)
  })
})
