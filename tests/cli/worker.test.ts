import { rmSync } from "node:fs"
import { join } from "node:path"
import { defineJob } from "reelq/promises"
import { describe, expect, it, onTestFinished } from "vitest"
import { until } from "../support/until.ts"
import { arena, jsonLines, onTerminal, workerConfig } from "./fixtures.ts"

const [Echo, Boom, Hold] = [defineJob("echo"), defineJob("boom", { maxAttempts: 1 }), defineJob("hold")]

const withWorker = (more?: string, files = {}) => arena({ "reelq.config.mjs": workerConfig(more), ...files })

const holdAJob = async ({ reelq }: Awaited<ReturnType<typeof arena>>) => {
  const job = await reelq.enqueue(Hold, { until: "go" })
  await until(async () => (await reelq.get(job)).state === "active")
  return job
}

describe("worker run", () => {
  it("runs a burst on the given queues, with hooks and schedules, and logs each attempt as JSON", async () => {
    const { reelq, run } = await withWorker(`
      schedules: [{ name: "nightly", job: defineJob("echo"), payload: 1, cron: "0 3 1 1 *" }],
      onStop: () => console.error("bye"),
      onAttempt: ({ id }) => console.error("saw", id),`)
    await reelq.enqueue(Echo, 1, { id: "e", queue: "a" })
    await reelq.enqueue(Boom, 1, { id: "b", queue: "b" })
    const untouched = await reelq.enqueue(Echo, 1)

    const { code, stdout, stderr } = await run(
      "worker run --burst --queue a --queue rrq:queue:b --concurrency 3".split(" "),
    )

    expect(code).toBe(0)
    const [started, ...lines] = jsonLines(stdout)
    expect(started).toMatchObject({ message: "Worker started", queues: "a,b", concurrency: 3 })
    const labels = { worker: started.worker, attempt: 1 }
    expect(lines).toContainEqual(
      expect.objectContaining({ ...labels, level: "info", queue: "a", jobId: "e", outcome: "completed" }),
    )
    expect(lines).toContainEqual(
      expect.objectContaining({ ...labels, level: "error", jobId: "b", error: "no luck at redis://app:***@db" }),
    )
    expect(stdout).not.toContain("hunter2")
    expect(stderr.trim().split("\n").sort()).toEqual(["bye", "saw b", "saw e"])
    expect((await reelq.get(untouched)).state).toBe("pending")
    expect(await reelq.schedules()).toMatchObject([{ name: "nightly", payload: 1 }])
  })

  it("drains at a signal, and logs readably on a terminal", async () => {
    const project = await withWorker()
    const worker = project.start(["worker", "run", "--shutdown-grace", "1m"], {
      env: { ...onTerminal(), NO_COLOR: "1" },
    })
    const job = await holdAJob(project)
    worker.child.kill("SIGINT")
    await worker.waitFor("Draining 1 job")
    project.write("go", "")

    const { code, stdout } = await worker.done
    expect(code).toBe(0)
    expect(stdout).toMatch(
      new RegExp(`^[\\d:]{8} info  hold completed in \\S+  worker=\\S+ queue=default jobId=${job.id} attempt=1$`, "m"),
    )
  })

  it("hands its job back at a second signal", async () => {
    const project = await withWorker()
    const worker = project.start(["worker", "run", "--shutdown-grace", "1h"])
    const job = await holdAJob(project)
    worker.child.kill("SIGTERM")
    await worker.waitFor("Draining")

    expect((await worker.stop("SIGTERM")).code).toBe(0)
    expect((await project.reelq.history(job)).map(({ type }) => type)).toEqual(["enqueued", "started", "released"])
  })

  it("restarts a supervised process that dies, and drains them all", async () => {
    const { reelq, start } = await withWorker()
    const supervisor = start(["worker", "run", "--num-workers", "2"])
    await supervisor.waitFor("Worker started", 2)
    const [victim] = await reelq.workers()
    process.kill(victim.pid, "SIGKILL")
    await supervisor.waitFor("ended (SIGKILL). Restarting")
    await supervisor.waitFor("Worker started", 3)

    const { code, stdout } = await supervisor.stop()
    expect(code).toBe(0)
    expect(jsonLines(stdout).filter(({ message }) => message === "Worker stopped")).toHaveLength(2)
  })

  it("leaves no process behind when the supervisor is killed", async () => {
    const { reelq, start } = await withWorker()
    const supervisor = start(["worker", "run", "--num-workers", "1"])
    await supervisor.waitFor("Worker started")

    // Its streams close only once the worker, which shares them, has ended too.
    expect((await supervisor.stop("SIGKILL")).stdout).toContain("Worker stopped")
    expect(await reelq.workers()).toEqual([])
  })

  it("says why it cannot start", async () => {
    const [none, failing] = await Promise.all([
      (await arena()).run(["worker", "run"]),
      (await withWorker('onStart: async () => { throw new Error("no database") }')).run(["worker", "run"]),
    ])
    expect(none).toMatchObject({ code: 1, stderr: expect.stringContaining("reelq init") })
    expect(failing).toMatchObject({ code: 1, stderr: "error: The worker did not start: no database\n" })
  })
})

describe("worker watch", () => {
  it("restarts for the files that count, after its commands, and outlives a command that fails", async () => {
    const before = `const fs = require("fs"); fs.appendFileSync("built.js", "."); process.exitCode = fs.existsSync("broken.js") ? 3 : 0`
    const project = await withWorker(`watch: { before: [[process.execPath, "-e", ${JSON.stringify(before)}]] }`, {
      ".gitignore": "\ufeffout/\r\n",
      "out/a.js": "",
      "src/.gitignore": "*.gen.js",
    })
    const watcher = project.start(["worker", "watch", "--pattern", "*.js", "--ignore-pattern", "*.test.js"])
    onTestFinished(async () => void (await watcher.stop()))
    await watcher.waitFor("Worker started")
    const job = await holdAJob(project)

    for (const file of ["out/a.js", "src/a.gen.js", "src/a.test.js", "notes.txt", "src/a.js"]) project.write(file, "1")
    await watcher.waitFor("Worker started", 2)
    expect((await project.reelq.history(job)).map(({ type }) => type)).toContain("released")
    project.write("broken.js", "")
    await watcher.waitFor("failed (exit code 3). Waiting for a change")
    // What the failed command wrote would have come before this.
    rmSync(join(project.folder, "broken.js"))
    await watcher.waitFor("Worker started", 3)

    const { code, stdout } = await watcher.stop()
    expect(code).toBe(0)
    const restarts = jsonLines(stdout).flatMap(({ message }) => /^(\S+) changed/.exec(message)?.[1] ?? [])
    expect(restarts).toEqual(["src/a.js", "broken.js", "broken.js"])
  })
})
