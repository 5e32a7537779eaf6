import { readdirSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { freePort } from "../../adapters/testing/redis/port.ts"
import { tempFolder } from "../support/temp-folder.ts"
import { until } from "../support/until.ts"
import { AT_ONCE, enqueueRaw, startOne, storedResult } from "./rig.ts"

const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/

describe("version 2", () => {
  it("sends every field of a request, on one lasting connection", async () => {
    const rig = await startOne()
    const spec = {
      timeout: 60_000,
      trace: { traceparent: `00-${"a".repeat(32)}-${"b".repeat(16)}-01`, baggage: "a=1" },
      correlation: { user: "7" },
    }
    const before = Date.now()
    const job = await rig.ended(await enqueueRaw(rig.reelq, "pid", '{"n":7}', spec))
    await rig.run("pid", undefined, { timeout: "30 days" })
    await rig.run("pid", [1, 2])

    const [first, second, third] = rig.seen("request")
    expect(first.payload).toEqual({
      protocol_version: "2",
      request_id: expect.stringMatching(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/),
      job_id: job.id,
      function_name: "pid",
      params: { n: 7 },
      context: {
        job_id: job.id,
        attempt: 1,
        enqueue_time: expect.stringMatching(RFC_3339),
        queue_name: "rrq:queue:default",
        deadline: expect.stringMatching(RFC_3339),
        trace_context: spec.trace,
        correlation_context: spec.correlation,
        worker_id: rig.worker.id,
      },
    })
    expect(Date.parse(first.payload.context.deadline) - 60_000).toSatisfy((at) => at >= before && at <= Date.now())
    expect(second.payload.params).toEqual({})
    expect(second.payload.context.deadline).toBeNull()
    expect(third.payload.params).toEqual({ args: [1, 2] })
    expect(new Set([first, second, third].map(({ connection }) => connection)).size).toBe(1)
    expect(rig.seen("start")[0].argv).toEqual(["--tcp-socket", expect.stringMatching(/^127\.0\.0\.1:\d+$/)])
  })

  it("gives each outcome its meaning", async () => {
    const { run, send, reelq, seen } = await startOne({}, {}, { backoff: { base: "1 hour", jitter: false } })
    const waitOf = async (response: object) => {
      const job = await send("respond", response, { maxAttempts: 2 })
      const failed = await until(async () => (await reelq.history(job)).find((event) => event.type === "failed"))
      return Math.round(((failed.runAt ?? 0) - failed.at) / 1000)
    }
    expect(await run("respond", { status: "success" })).toMatchObject({ state: "completed", result: null })
    expect(await run("respond", { status: "success", result: [], error: null, extra: 1 })).toMatchObject({ result: [] })
    expect(await waitOf({ status: "retry", retry_after_seconds: 7200.2 })).toBe(7200)
    expect(await waitOf({ status: "retry", retry_after_seconds: null })).toBe(3600)
    expect(await waitOf({ status: "error", retry_after_seconds: 5 })).toBe(3600)
    expect(await waitOf({ status: "timeout" })).toBe(3600)
    expect(await run("respond", { status: "retry", retry_after_seconds: -1 }, { maxAttempts: 3 })).toMatchObject({
      state: "failed",
      attempt: 3,
    })

    const error = { message: "boom", type: "ValueError", code: "E1", details: { field: "a" } }
    expect((await run("respond", { status: "error", error })).error).toEqual({
      name: "ValueError",
      message: "boom",
      data: { type: "ValueError", code: "E1", details: { field: "a" } },
    })
    const notFound = { status: "error", error: { message: "no such", type: "handler_not_found" } }
    expect(await run("respond", notFound, AT_ONCE)).toMatchObject({
      state: "failed",
      failures: [{ reason: "noHandler" }],
      error: { message: "no such" },
    })
    expect(await run("strayFirst")).toMatchObject({ result: "kept" })
    expect(seen("start")).toHaveLength(1)
  })

  it("dead-letters a timeout at once under RRQ's meanings, and lends jobs its timeout", async () => {
    const { run } = await startOne({}, {}, { retryOnTimeout: false, timeout: 200, cancelBeforeStop: false })
    const patient = { ...AT_ONCE, timeout: 60_000 }
    expect(await run("respond", { status: "timeout", error: { message: "too slow" } }, patient)).toMatchObject({
      failures: [{ reason: "timeout" }],
      error: { name: "JobTimedOut", message: "too slow" },
    })
    expect(await run("hang", {}, AT_ONCE)).toMatchObject({
      failures: [{ reason: "timeout" }],
      error: { message: "Timed out after 200 ms" },
    })
  })

  it("rounds no number, in either direction", async () => {
    const rig = await startOne()
    await rig.ended(await enqueueRaw(rig.reelq, "pid", '{"id":18446744073709551615}'))
    expect(rig.seen("request")[0].text).toContain('"params":{"id":18446744073709551615}')

    const ids = '"job_id":"$job","request_id":"$request"'
    const body = `{"type":"response","payload":{${ids},"result":{"id":18446744073709551615},"status":"success"}}`
    const job = await rig.run("frame", { body })
    expect(await storedResult(rig.reelq, job)).toBe('{"id":18446744073709551615}')
    expect((await rig.reelq.get(job)).result).toEqual({ id: "18446744073709551615" })

    const float = await rig.run("frame", { body: body.replace("18446744073709551615", "10.0") })
    expect(await storedResult(rig.reelq, float)).toBe('{"id":10.0}')
  })

  it("dead-letters what a runner could not be sent, and spares the runner", async () => {
    const rig = await startOne()
    expect(await rig.run("pid", "text", AT_ONCE)).toMatchObject({ failures: [{ reason: "invalidPayload" }] })
    const huge = await enqueueRaw(rig.reelq, "pid", JSON.stringify({ text: "x".repeat(16 * 1024 * 1024 - 20) }))
    await expect(huge.result()).rejects.toMatchObject({ reason: "limit" })
    expect(await rig.result("pid")).toBe(rig.seen("start")[0].pid)
    expect(rig.seen("request")).toHaveLength(1)
  })
})

describe("older forms", () => {
  it.each([
    ["0.9.9", { FORM: "RRQ_RUNNER_TCP_SOCKET", VERSION: "1" }],
    ["0.9.9, strict about its arguments", { FORM: "RRQ_RUNNER_TCP_SOCKET", VERSION: "1", QUIRKS: "refusesFlag" }],
    ["0.9.14", { FORM: "RRQ_RUNNER_TCP_SOCKET", QUIRKS: "refusesFlag" }],
    ["0.10.7", {}],
  ])("finds out that a runner is from RRQ %s, at no job's cost", async (_, env) => {
    const { result, seen } = await startOne({ protocol: "legacy-tcp", maxInFlight: 3 }, env)
    const echo = (n: number) => result("respond", { status: "success", result: n })
    expect(await Promise.all([1, 2, 3].map(echo))).toEqual([1, 2, 3])
    const before = seen("request").length
    expect(await echo(4)).toBe(4)
    expect(seen("request")).toHaveLength(before + 1)
    expect(new Set(seen("request").map(({ connection }) => connection)).size).toBe(before + 1)
  })

  it("tries the other version after a runner has hung up on its first request", async () => {
    const { run } = await startOne({ protocol: "legacy-tcp" }, { VERSION: "1", QUIRKS: "hangsUpOnVersion" })
    expect(await run("pid", {}, AT_ONCE)).toMatchObject({ state: "completed", attempt: 2 })
    expect(await run("pid")).toMatchObject({ state: "completed" })
  })

  it("speaks to an executor on TCP", async () => {
    const options = { protocol: "legacy-executor", port: await freePort() } as const
    const { run, seen } = await startOne(options, { FORM: "RRQ_EXECUTOR_TCP_SOCKET", VERSION: "1" })
    expect(await run("pid", { args: [1], kwargs: { b: 2 } })).toMatchObject({ state: "completed" })
    expect(seen("request")[0].payload).toMatchObject({ protocol_version: "1", args: [1], kwargs: { b: 2 } })
    expect(seen("start")[0].argv).toEqual([])
  })

  it("speaks to an executor on a Unix socket, and removes that", async () => {
    const socketDir = tempFolder()
    const rig = await startOne(
      { protocol: "legacy-executor", socketDir },
      { FORM: "RRQ_EXECUTOR_SOCKET", VERSION: "1" },
    )
    expect(await rig.run("pid")).toMatchObject({ state: "completed" })
    expect(readdirSync(socketDir)).toHaveLength(1)
    await rig.closePools()
    expect(readdirSync(socketDir)).toEqual([])
  })

  it("speaks JSON lines over stdio", async () => {
    const rig = await startOne({ protocol: "stdio" })
    const job = await rig.run("pid", { args: ["-l"], cmd: "ls" })
    await rig.run("pid", [1, 2])
    await rig.ended(await enqueueRaw(rig.reelq, "pid", '{\r\n "args": [1],\n "kwargs": {"b": "two\\nlines"}\n}'))
    const [first, ...others] = rig.seen("request").map(({ payload }) => payload)
    expect(first).toEqual({
      protocol_version: "1",
      job_id: job.id,
      function_name: "pid",
      args: [],
      kwargs: { args: ["-l"], cmd: "ls" },
      context: expect.objectContaining({ job_id: job.id, attempt: 1, queue_name: "rrq:queue:default" }),
    })
    expect(others).toMatchObject([
      { args: [1, 2], kwargs: {} },
      { args: [1], kwargs: { b: "two\nlines" } },
    ])
    const notFound = { status: "error", error_message: "no add", error_type: "handler_not_found" }
    expect(await rig.run("respond", notFound, AT_ONCE)).toMatchObject({
      failures: [{ reason: "noHandler" }],
      error: { message: "no add" },
    })
    expect(await rig.run("print", { out: "\r\n \n\ufeff", err: "" })).toMatchObject({ state: "completed" })
  })
})
