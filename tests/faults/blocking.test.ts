import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { Effect, Layer } from "effect"
import { Client, MemoryStore, Worker } from "reelq"
import { defineJob, handle, type JobRef } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { eventTypes } from "../support/engine.ts"
import { spawnChild } from "../support/faults/child.ts"
import { command } from "../support/faults/command.ts"
import { captureLog } from "../support/faults/log-lines.ts"
import { openQueue } from "../support/reelq.ts"
import { tempFolder } from "../support/temp-folder.ts"
import { until } from "../support/until.ts"
import { Block, block, Hold, Work } from "./fixtures/jobs.ts"
import { RAN_ONCE } from "./history.ts"
import { workerProcesses } from "./workers.ts"

const LEASE = 2000
const takeOver = [handle(Block, () => ({ pid: process.pid }))]

const leaseEnd = async ({ url, prefix }: { url: string; prefix: string }, { id, queue }: JobRef) =>
  Number(await command(url, "ZSCORE", `${prefix}:{${queue}}:active`, id))

const newGate = () => {
  const folder = tempFolder()
  return join(folder, "open")
}

describe("a handler that blocks the event loop", () => {
  const spawnWorker = workerProcesses()

  it("keeps its job, and those beside it, past the lease while another worker looks on", async () => {
    const reelq = await openQueue()
    const gate = newGate()
    const owner = spawnWorker({ store: { url: reelq.url, prefix: reelq.prefix }, worker: { lease: LEASE } })
    const beside = await reelq.enqueue(Hold, {})
    await owner.waitForOutput("holding")
    const job = await reelq.enqueue(Block, { gate })
    await owner.waitForOutput("blocking")
    const firstEnd = await leaseEnd(reelq, job)
    await until(async () => (await leaseEnd(reelq, job)) > firstEnd + LEASE)
    await (await reelq.work(takeOver, { burst: true })).done()
    writeFileSync(gate, "")

    expect(await job.result()).toEqual({ pid: owner.pid })
    expect(await eventTypes(reelq, job)).toEqual(RAN_ONCE)
    expect(await eventTypes(reelq, beside)).toEqual(["enqueued", "started"])
    owner.send("go")
    owner.send("stop")
    expect(await owner.exited).toEqual({ code: 0, signal: null })
  })

  // A lease this long has the thread load its code only once the block has begun.
  it.each([
    ["TypeScript", "../../adapters/promises/index.ts"],
    ["the built package", "../../dist/adapters/promises/index.js"],
  ])("has its lease renewed when it is the first job of a worker that runs from %s", async (_, entry) => {
    const reelq = await openQueue()
    const job = await reelq.enqueue(Block, {})
    const args = [new URL(entry, import.meta.url).href, reelq.url, reelq.prefix]
    await spawnChild(new URL("fixtures/blocked-worker.ts", import.meta.url), { args }).waitForOutput("blocking")
    const firstEnd = await leaseEnd(reelq, job)

    await until(async () => (await leaseEnd(reelq, job)) > firstEnd)
    expect(await eventTypes(reelq, job)).toEqual(["enqueued", "started"])
  })

  it("loses it after its timeout, if it never returns", async () => {
    const reelq = await openQueue()
    const { url, prefix } = reelq
    const job = await reelq.enqueue(Block, { ms: 600_000 }, { timeout: 500 })
    await spawnWorker({ store: { url, prefix }, worker: { lease: 500 } }).waitForOutput("blocking")
    await reelq.work(takeOver)

    expect(await job.result()).toEqual({ pid: process.pid })
    expect(await eventTypes(reelq, job)).toEqual(["enqueued", "started", "crashed", "started", "completed"])
  })
})

describe("with no thread to renew leases", () => {
  const spawnBundled = workerProcesses({ leaseThread: false })

  it("a bundled app warns once, and a blocked worker does not take its own jobs for lost", async () => {
    const reelq = await openQueue()
    const { url, prefix } = reelq
    const owner = spawnBundled({ store: { url, prefix }, worker: { lease: 300 } })
    const beside = await reelq.enqueue(Hold, {})
    await owner.waitForOutput("holding")
    const jobs = await reelq.enqueueMany(Block, [{ payload: { ms: 600 } }, { payload: { ms: 600 } }])
    await (await reelq.enqueue(Work, {})).result()

    for (const job of jobs) await job.result()
    for (const job of jobs) expect(await eventTypes(reelq, job)).toEqual(RAN_ONCE)
    expect(await eventTypes(reelq, beside)).toEqual(["enqueued", "started"])
    expect(owner.output().match(/cannot be renewed off the main thread \(reelq has been bundled/g)).toHaveLength(1)
  })

  it("options that cannot be handed to a thread give a warning that does not quote them", async () => {
    const lines = captureLog()
    const reelq = await openQueue({
      redis: { natMap: (address) => (address === "s3cret" ? { host: "127.0.0.1", port: 1 } : null) },
    })
    await reelq.work(takeOver)
    await (await reelq.enqueue(Block, { ms: 0 })).result()

    expect(await until(() => lines.find((line) => line.includes("off the main thread")))).toMatch(/holds a function/)
    expect(lines.join()).not.toContain("s3cret")
  })

  it("more running jobs than one call can renew all outlast a block", async () => {
    const Wide = defineJob("wide")
    let started = 0
    let open = () => {}
    const opened = new Promise<void>((resolve) => {
      open = resolve
    })
    const wide = handle(Wide, async () => {
      if (++started === 1200) {
        block(4200)
        setTimeout(open, 200)
      }
      await opened
    })
    const layer = Layer.provideMerge(Worker.layer([wide], { concurrency: 1300, lease: 4000 }), MemoryStore.layer())
    const program = Effect.gen(function* () {
      const client = yield* Client
      const jobs = yield* client.enqueueMany(Wide, Array(1200).fill({ payload: null }))
      yield* Effect.forEach(jobs, (job) => job.result, { concurrency: "unbounded" })
      return (yield* client.overview("default")).totals.events
    })

    expect(await Effect.runPromise(Effect.provide(program, layer))).toBe(1200 * RAN_ONCE.length)
  })
})
