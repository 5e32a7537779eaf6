import { describe, expect, it } from "vitest"
import { processState } from "../support/faults/process-state.ts"
import { until } from "../support/until.ts"
import { AT_ONCE, startOne, startRig, testRunner } from "./rig.ts"

const response = (payload: string) => ({ body: `{"type":"response","payload":${payload}}` })
const events = (entries: Array<{ event: string }>) => entries.map(({ event }) => event)

describe("a runner that misbehaves", () => {
  it("costs a job one attempt, with the cause, and the next job nothing", async () => {
    const { run, result } = await startOne()
    const cases = [
      ["exit", {}, "exited with code 3"],
      ["hangUp", {}, "closed the connection"],
      ["write", { hex: "00000000" }, "sent a frame of 0 bytes"],
      ["write", { hex: "01000001" }, "sent a frame of 16777217 bytes"],
      ["write", { hex: "00000002fffe" }, "not UTF-8"],
      ["frame", { body: "{oops" }, 'sent "{oops", which is not a JSON object'],
      ["frame", { body: '{"type":"request","payload":{}}' }, "not a response"],
      ["frame", response('{"job_id":"$job","status":"success"}'), "no request_id"],
      ["respond", { job_id: "other", status: "success" }, 'the wrong job_id: "other"'],
      ["respond", { status: "fine" }, 'an unknown status: "fine"'],
    ] as const
    for (const [name, payload, problem] of cases) {
      expect(await run(name, payload)).toMatchObject({
        failures: [{ reason: "error" }],
        error: { name: "RunnerFault", message: expect.stringContaining(problem) },
      })
      expect(await result("pid")).toBeTypeOf("number")
    }
  })

  it("is killed and replaced when it pollutes its stdout, under stdio", async () => {
    const { run, result } = await startOne({ protocol: "stdio" })
    const cases = [
      ["write", { text: "Debugging\n" }, 'sent "Debugging"'],
      ["write", { text: "x", times: 17 * 2 ** 20 }, "a line of more than 16777216 bytes"],
      ["respond", { job_id: "other", status: "success" }, "lacks the job_id"],
      ["exit", {}, "exited with code 3"],
    ] as const
    for (const [name, payload, problem] of cases) {
      const pid = (await result("pid")) as number
      expect((await run(name, payload)).error?.message).toContain(problem)
      expect(processState(pid)).toBe("gone")
    }
  })

  it("dead-letters a result that is nested too deeply to keep", async () => {
    const { run } = await startOne()
    const deep = `${"[".repeat(100_000)}${"]".repeat(100_000)}`
    const job = await run(
      "frame",
      response(`{"job_id":"$job","request_id":"$request","status":"success","result":${deep}}`),
    )
    expect(job.failures).toMatchObject([{ reason: "limit" }])
  })

  it("settles the attempt with the signal when it is killed, and spares the pool's other process", async () => {
    const { send, ended, sees, mark } = await startOne({ poolSize: 2 })
    const victim = await send("untilReleased", {}, AT_ONCE)
    const { pid } = await sees("request")
    const bystander = await send("untilReleased")
    await sees("request", 2)
    process.kill(pid, "SIGKILL")
    await sees("request", 3)
    mark("released")
    expect(await ended(victim)).toMatchObject({
      state: "completed",
      failures: [{ error: { message: 'Runner "one" was ended by SIGKILL' } }],
    })
    expect(await ended(bystander)).toMatchObject({ state: "completed", attempt: 1 })
  })

  it("fails the attempt, as an error, when no response comes in time", async () => {
    const { run, seen } = await startOne(
      { responseTimeout: 100 },
      {},
      { retryOnTimeout: false, cancelBeforeStop: false },
    )
    const failure = { reason: "error", error: { message: 'Runner "one" gave no response within 100 ms' } }
    expect((await run("hang", {}, AT_ONCE)).failures).toMatchObject([failure, failure])
    expect(processState(seen("start")[0].pid)).toBe("gone")
  })
})

describe("a runner that will not start", () => {
  it("fails no job when its first start fails", async () => {
    const { run, seen } = await startOne({}, { QUIRKS: "failsFirstStart" })
    const jobs = await Promise.all(Array.from({ length: 100 }, () => run("pid")))
    expect(jobs.filter(({ state }) => state === "completed")).toHaveLength(100)
    expect(seen("start")).toHaveLength(2)
  })

  it("leaves jobs in their queue while it is started again, with backoff", async () => {
    const { run, send, ended, mark, unmark, logs, reelq } = await startOne({}, { QUIRKS: "startsOnce" })
    mark("broken")
    await run("exit")
    const job = await send("pid")
    await until(() => logs.length >= 3)
    expect(await reelq.history(job)).toHaveLength(1)
    const [, first, second] = logs.map(({ message }) =>
      Number(/code 7\. Trying again in (\d+)/.exec(`${message}`)?.[1]),
    )
    expect(second).toBeGreaterThan(first ?? Number.NaN)
    unmark("broken")
    expect(await ended(job)).toMatchObject({ state: "completed", attempt: 1 })
  })

  it("has the jobs that name it put back, with no attempt used, while the worker's others go on", async () => {
    const [sound, broken] = [testRunner(), testRunner({}, { QUIRKS: "startsOnce" })]
    const runners = { sound: sound.options, broken: broken.options }
    const { run, send, reelq } = await startRig({ runners, defaultRunner: "sound" })
    broken.mark("broken")
    await run("broken#exit")
    const job = await send("broken#pid")
    await until(async () => (await reelq.history(job)).some(({ type }) => type === "snoozed"))
    expect(await run("pid")).toMatchObject({ state: "completed" })
  })

  it.each([
    [{}, { QUIRKS: "neverStarts" }, "exited with code 7"],
    [{ command: ["no-such-program"] }, {}, 'there is no program "no-such-program"'],
    [{ command: ["no-such-program"], protocol: "stdio" as const }, {}, 'there is no program "no-such-program"'],
    [{ cwd: process.execPath }, {}, "could not be run: spawn ENOTDIR"],
    [{ cwd: "/no/such/folder" }, {}, 'there is no folder "/no/such/folder"'],
  ])("keeps the worker from starting: %j %j", async (options, env, problem) => {
    await expect(startOne(options, env)).rejects.toThrow(new RegExp(`^Runner "one" did not start: it .*${problem}`))
  })

  it("is given up on when it never listens", async () => {
    await expect(startOne({}, { QUIRKS: "neverListens" }, { connectTimeout: 200 })).rejects.toThrow(
      /accepted no connection at 127.0.0.1:\d+ within 200 ms/,
    )
  })
})

describe("a hard stop", () => {
  it("goes from cancel to TERM to KILL, for the whole group, before any retry", async () => {
    const rig = await startOne({ poolSize: 2 }, { QUIRKS: "ignoresTerm" }, { killGrace: 300 })
    const job = await rig.send("spawnSleeper", {}, AT_ONCE)
    const { pid, sleeper } = await rig.sees("sleeper")
    await rig.timeOut(job)
    await rig.sees("request", 2)
    expect([pid, sleeper].map(processState)).toEqual(["gone", "gone"])

    const own = rig.seen().filter((entry) => entry.pid === pid && entry.event !== "sleeper")
    expect(events(own)).toEqual(["start", "listening", "request", "cancel", "term"])
    const [, , request, cancel] = own
    const { job_id, request_id } = request.payload
    expect(cancel.payload).toEqual({ protocol_version: "2", job_id, request_id, hard_kill: false })
    expect(cancel.connection).not.toBe(request.connection)
  })

  it("kills what a runner leaves behind, and sends no cancel when told not to", async () => {
    const rig = await startOne({}, {}, { killGrace: 100, cancelBeforeStop: false })
    const job = await rig.send("spawnSleeper", {})
    const { sleeper } = await rig.sees("sleeper")
    await rig.reelq.cancel(job)
    await until(() => processState(sleeper) === "gone")
    expect(rig.seen("cancel")).toEqual([])
  })

  it("does not depend on whether the runner or the worker sees the deadline first", async () => {
    const { run, result } = await startOne()
    const pid = (await result("pid")) as number
    expect((await run("untilDeadline", {}, { timeout: 200 })).error?.message).toBe("Timed out after 200 ms")
    expect(processState(pid)).toBe("gone")
  })

  it("spares a process that has other jobs and heeds the cancel", async () => {
    const rig = await startOne({ maxInFlight: 2 }, {}, { cancelBeforeStop: false })
    const { send, ended, timeOut, result, mark, sees, seen } = rig
    const other = await send("untilReleased")
    const { pid } = await sees("request")
    const slow = await send("untilCancelled")
    await sees("request", 2)
    await timeOut(slow)
    expect(await ended(slow)).toMatchObject({ failures: [{ reason: "timeout" }] })
    expect(seen("cancel")).toHaveLength(1)
    mark("released")
    expect([await other.result(), await result("pid")]).toEqual([pid, pid])
  })

  it("replaces a process that ignores the cancel, once its other jobs are done", async () => {
    const { send, run, mark, sees } = await startOne({ maxInFlight: 3 }, {}, { killGrace: 100 })
    const other = await send("untilReleased")
    const { pid } = await sees("request")
    await run("hang", {}, { timeout: 100 })
    const next = await send("pid")
    mark("released")
    expect(await other.result()).toBe(pid)
    expect(await next.result()).not.toBe(pid)
    expect(processState(pid)).toBe("gone")
  })

  it("hands jobs back at shutdown, once their process is gone, and uses no attempt", async () => {
    const { send, sees, seen, worker, reelq } = await startOne({ maxInFlight: 2 })
    const jobs = [await send("untilCancelled"), await send("hang")]
    const { pid } = await sees("request", 2)
    await worker.stop()
    expect(processState(pid)).toBe("gone")
    expect(events(seen().filter((entry) => entry.pid === pid)).slice(-3)).toEqual(["cancel", "cancel", "term"])
    for (const job of jobs) expect((await reelq.history(job)).at(-1)).toMatchObject({ type: "released" })
  })

  it("stops idle processes along with busy ones at shutdown, and replaces neither", async () => {
    const { send, sees, seen, worker, closePools } = await startOne({ poolSize: 2 })
    await send("untilCancelled")
    await sees("request")
    await worker.stop()
    await sees("term", 2)
    await closePools()
    expect(seen("start")).toHaveLength(2)
  })
})
