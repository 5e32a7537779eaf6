import { cpSync, symlinkSync } from "node:fs"
import { join } from "node:path"
import { Redis } from "ioredis"
import { defineJob } from "reelq/promises"
import { describe, expect, it, onTestFinished } from "vitest"
import { CLI, cliProject, startProcess } from "../support/cli.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { arena } from "./fixtures.ts"

const Work = defineJob("work")

describe("debug", () => {
  it("submits a job as RRQ does", async () => {
    const { reelq, json } = await arena()
    const { id } = await json(["debug", "submit", "f", "--kwargs", '{"a":1}', "--args", "[2]", "--delay", "60"])
    const { payload, runAt = 0, enqueuedAt } = await reelq.get(id)
    expect([payload, runAt - enqueuedAt]).toEqual([{ a: 1, args: [2] }, 60_000])
  })

  it("generates sound histories in every state, and keeps away from real jobs", async () => {
    const { reelq, run } = await arena()
    await reelq.enqueue(Work, 1)

    const [, refused] = await Promise.all([
      run("debug generate-jobs --count 25 --queue test_a --age-hours 4".split(" ")),
      run("debug generate-jobs --queue default".split(" ")),
    ])

    const once = { scheduled: 1, waiting: 1, active: 1, retrying: 1, cancelled: 1 }
    expect(await reelq.counts("test_a")).toEqual({ ...once, pending: 2, failed: 2, completed: 16 })
    expect(await reelq.verify("test_a")).toMatchObject({ ok: true, jobs: 25 })
    const [failed] = (await reelq.list("test_a", { state: "failed" })).jobs
    expect((await reelq.history(failed)).filter(({ type }) => type === "started")).toHaveLength(3)
    expect(Date.now() - failed.enqueuedAt).toBeGreaterThan(3_600_000)
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("holds real jobs") })
  })

  it("shows made-up workers until it is stopped", async () => {
    const { reelq, start } = await arena()
    const generator = start(["debug", "generate-workers", "--count", "3"])
    await until(async () => (await reelq.workers()).length === 3)
    expect((await generator.stop()).code).toBe(0)
    expect(await reelq.workers()).toEqual([])
  })

  it("enqueues at a rate, over its queues", async () => {
    const { reelq, json } = await arena()
    const { enqueued } = await json(
      "debug stress-test --jobs-per-second 200 --duration 0.1 --queues a --queues b".split(" "),
    )
    expect([enqueued, (await reelq.counts("a")).pending, (await reelq.counts("b")).pending]).toEqual([20, 10, 10])
  })

  it("clears only matching queues under its own prefix, and only after a yes", async () => {
    const { reelq, run, url, prefix } = await arena()
    const neighbour = await openQueue({ prefix: `${prefix}:other` })
    for (const each of [reelq, neighbour])
      for (const queue of ["test_a", "real"]) await each.enqueue(Work, 1, { queue })

    expect((await run(["debug", "clear"], { input: "no\n" })).code).toBe(1)
    expect((await run(["debug", "clear"], { input: "y\n" })).stdout).toBe("Deleted 1 queue and 1 job.\n")
    expect(await reelq.queues()).toEqual(["real"])
    await run(["debug", "clear", "--pattern", "*", "--confirm"])

    const redis = new Redis(url)
    onTestFinished(() => redis.disconnect())
    expect((await redis.keys(`${prefix}:*`)).filter((key) => !key.startsWith(neighbour.prefix))).toEqual([])
    expect((await neighbour.counts("test_a")).pending).toBe(1)
  })
})

describe("demo", () => {
  it("tells its story on a Redis of its own, or in memory when it can start none", async () => {
    const { run, folder } = cliProject()
    // A copy, since the checkout may hold a server that `make setup` unpacked.
    const [checkout, copy] = [join(CLI, "../../.."), join(folder, "installed")]
    for (const name of ["dist", "package.json"]) cpSync(join(checkout, name), join(copy, name), { recursive: true })
    symlinkSync(join(checkout, "node_modules"), join(copy, "node_modules"))
    const nothing = { PATH: folder, DOCKER_HOST: `unix://${folder}/none` }

    const [real, memory] = await Promise.all([
      run(["demo"]),
      startProcess(process.execPath, [join(copy, "dist/cli/main.js"), "demo"], { env: nothing }).done,
    ])

    expect(real.stdout).toMatch(/^Started a throwaway Redis/)
    expect(memory.stdout).toMatch(/^No Redis could be started, so this demo keeps its jobs in memory/)
    for (const { code, stdout, stderr } of [real, memory]) {
      expect({ code, stderr }).toEqual({ code: 0, stderr: "" })
      expect(stdout).toMatch(
        /charge-1 +retrying.*charge-1 +completed.*Timed out.*sync-1 +failed.*sync-1 +completed.*requeued +pending/s,
      )
    }
  })
})
