// These run what is in dist/, so they need `make build` first.
import { readFileSync } from "node:fs"
import * as Schema from "effect/Schema"
import { defineJob } from "reelq/promises"
import { expect, it } from "vitest"
import { cliProject } from "../support/cli.ts"
import { processState } from "../support/faults/process-state.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { AT_ONCE, openJournal, pathTo, senderOn } from "./rig.ts"

class Bounced extends Schema.TaggedError<Bounced>()("Bounced", { to: Schema.String }) {}

const startIsolated = async (journal = openJournal()) => {
  const project = cliProject({ "reelq.config.ts": readFileSync(pathTo("./fixtures/isolated.config.ts")) })
  const worker = project.start(["worker", "run"], { env: { JOURNAL: journal.file } })
  const reelq = await openQueue({ prefix: project.prefix })
  await worker.waitFor("Worker started")
  return { ...journal, ...senderOn(reelq), reelq, worker }
}

it("gives a handler in a child process the same ctx, errors, layer and hooks", async () => {
  const { reelq, worker, send, result, run, ended, seen } = await startIsolated()
  const pid = await result("pid")
  expect(pid).not.toBe(worker.child.pid)

  const before = Date.now()
  const facts = await send("facts", {}, { metadata: { tenant: "a" }, timeout: 60_000 })
  expect(await facts.result()).toEqual({
    ...{ id: facts.id, queue: "default", attempt: 1, metadata: { tenant: "a" } },
    deadline: expect.toSatisfy((at) => at >= before + 59_999 && at <= Date.now() + 60_001),
  })

  const workflow = await send("workflow")
  await reelq.signal(workflow, "extra", 2)
  const done = await ended(workflow)
  expect(done).toMatchObject({ state: "completed", progress: 50, result: { sum: 42 } })
  expect(done.history.map(({ type }) => type)).toEqual(expect.arrayContaining(["logged", "suspended", "childEnded"]))
  expect(seen("step")).toHaveLength(1)
  expect(await reelq.result((done.result as { enqueued: string }).enqueued)).toBe(8)

  expect(await result("services")).toEqual(["hello", 1])
  const bounce = await reelq.enqueue(defineJob("bounce", { error: Bounced }), {}, { maxAttempts: 1 })
  await expect(bounce.result()).rejects.toSatisfy((error) => error instanceof Bounced && error.to === "ada")
  expect((await run("double", "one", AT_ONCE)).failures).toMatchObject([{ reason: "invalidPayload" }])
  const fussy = await run("fussy", {}, AT_ONCE)
  expect(fussy.history.map(({ type }) => type)).toContain("snoozed")
  expect(fussy.failures).toMatchObject([{ error: { message: "Never again" } }])

  expect((await worker.stop()).code).toBe(0)
  const lives = seen().filter(({ event }) => event !== "step")
  expect(lives).toEqual(["onStart", "onStop", "released"].map((event) => ({ event, pid })))
})

it("really stops a handler that blocks its thread or ignores abort, and lets an Effect tidy up", async () => {
  const { reelq, run, send, sees, seen, result } = await startIsolated()
  expect(await result("double", 1)).toBe(2)
  const spun = await run("spin", {}, { timeout: 200 })
  expect(spun.failures).toMatchObject([{ reason: "timeout" }])
  const { pid, sleeper } = await sees("busy")
  expect([pid, sleeper].map(processState)).toEqual(["gone", "gone"])

  expect((await run("deaf", {}, { timeout: 200 })).failures).toMatchObject([{ reason: "timeout" }])
  expect(processState((await sees("onStart", 2)).pid)).toBe("gone")

  const tidy = await send("tidy")
  await sees("untidy")
  await reelq.cancel(tidy)
  expect(await sees("finalized")).toMatchObject({ reason: `Job "${tidy.id}" was cancelled (requested)` })
  expect(await result("double", 2)).toBe(4)
  expect(seen("onStart")).toHaveLength(4)
})

it("fails no job for a child that failed to load, settles an exit, and leaves no child behind", async () => {
  const journal = openJournal()
  journal.mark("breaks")
  const { result, run, send, sees, worker } = await startIsolated(journal)
  expect(worker.output()).toContain("Broken on first import")
  const numbers = Array.from({ length: 100 }, (_, n) => n)
  expect(await Promise.all(numbers.map((n) => result("double", n)))).toEqual(numbers.map((n) => n * 2))
  expect((await run("exit")).error?.message).toBe('Runner "handlers" exited with code 5')

  await send("spin")
  const { pid, sleeper } = await sees("busy")
  await worker.stop("SIGKILL")
  await until(() => processState(pid) === "gone" && processState(sleeper) === "gone")
})
