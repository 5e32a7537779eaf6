import { defineJob, handle } from "reelq/promises"
import { expect, it, onTestFinished } from "vitest"
import { eventTypes, gate, numbered } from "../support/engine.ts"
import { bundle } from "../support/faults/bundle.ts"
import { spawnChild } from "../support/faults/child.ts"
import { freshPrefix, redisUrl } from "../support/redis.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"

const Job = defineJob("job", { maxAttempts: 1 })
const fresh = [handle(Job, () => "fresh")]

const spawnFixture = async (name: string, ...args: string[]) => {
  const { file, remove } = await bundle(new URL(`fixtures/${name}.ts`, import.meta.url))
  onTestFinished(remove)
  return spawnChild(file, { args })
}

const withHolder = async (count: number) => {
  const reelq = await openQueue()
  const jobs = await reelq.enqueueMany(Job, numbered(count))
  const holder = await spawnFixture("holding-worker", reelq.url, reelq.prefix)
  await until(async () => (await reelq.counts("default")).active === 5)
  return { reelq, jobs, holder, results: () => Promise.all(jobs.map((job) => job.result())) }
}

it("loses no job to a worker killed with SIGKILL, and drops it from the list", async () => {
  const { reelq, jobs, holder, results } = await withHolder(20)
  await holder.kill()
  const worker = await reelq.work(fresh)
  expect(await results()).toEqual(Array(20).fill("fresh"))
  expect(await eventTypes(reelq, jobs[0]?.id ?? "")).toEqual(["enqueued", "started", "crashed", "started", "completed"])
  await until(async () => (await reelq.workers()).map(({ id }) => id).join() === worker.id)
})

it("refuses the completions of a worker that was frozen past its lease", async () => {
  const { reelq, holder, results } = await withHolder(5)
  holder.freeze()
  const { open, opened } = gate()
  const worker = await reelq.work([handle(Job, () => opened.then(() => "fresh"))])
  await until(() => worker.info().active === 5)
  holder.send("finish")
  holder.thaw()
  await until(() => holder.messages.length === 5)
  expect(holder.messages).toEqual(Array(5).fill("leaseLost"))
  open()
  expect(await results()).toEqual(Array(5).fill("fresh"))
})

it("leaves no socket or timer after many starts and stops, so that the process ends by itself", async () => {
  const child = await spawnFixture("start-and-stop", redisUrl(), freshPrefix())
  await child.waitForOutput(/Ended|Still held/)
  expect(child.output().replace(/.*appendonly.*\n/, "")).toBe("Ended\n")
  expect(await child.exited).toEqual({ code: 0, signal: null })
})
