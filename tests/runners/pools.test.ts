import { spawn } from "node:child_process"
import { once } from "node:events"
import { realpathSync } from "node:fs"
import { createServer } from "node:net"
import { defineJob, handle } from "reelq/promises"
import { describe, expect, it, onTestFinished } from "vitest"
import type { RunnerConfig } from "../../adapters/runners/options.ts"
import { runnerSettings } from "../../adapters/runners/settings.ts"
import { freePort } from "../../adapters/testing/redis/port.ts"
import { processState } from "../support/faults/process-state.ts"
import { tempFolder } from "../support/temp-folder.ts"
import { until } from "../support/until.ts"
import { AT_ONCE, pathTo, startOne, startRig, testRunner } from "./rig.ts"

const portOf = ({ address }: { address: string }) => Number(address.split(":")[1])

describe("a managed pool", () => {
  it("runs poolSize × maxInFlight jobs at once, evenly, and claims no more", async () => {
    const { send, sees, seen, mark, reelq, worker, closePools } = await startOne({ poolSize: 2, maxInFlight: 3 })
    expect(worker.info().concurrency).toBe(6)
    const jobs = await Promise.all(Array.from({ length: 8 }, () => send("untilReleased")))
    await sees("request", 6)
    expect(await reelq.counts("default")).toMatchObject({ active: 6, pending: 2 })
    const pids = seen("start").map(({ pid }) => pid)
    expect(pids.map((pid) => seen("request").filter((request) => request.pid === pid).length)).toEqual([3, 3])
    mark("released")
    await Promise.all(jobs.map((job) => job.result()))
    await closePools()
    expect(pids.map(processState)).toEqual(["gone", "gone"])
  })

  it("gives its processes their folder, and adds to their environment", async () => {
    const cwd = realpathSync(tempFolder())
    const { result } = await startOne({ cwd }, { GREETING: "hello" })
    expect(await result("place")).toEqual({ cwd, greeting: "hello", path: process.env.PATH })
  })

  it("takes ports upward, past busy ones and another worker's, and keeps one through a restart", async () => {
    const port = await freePort()
    const squatter = createServer().listen(port, "127.0.0.1")
    onTestFinished(() => void squatter.close())
    await once(squatter, "listening")
    const [one, two] = await Promise.all([startOne({ port }), startOne({ port })])
    const ports = (await Promise.all([one.sees("listening"), two.sees("listening")])).map(portOf)
    expect(new Set(ports).size).toBe(2)
    for (const taken of ports) expect(taken).toSatisfy((at) => at > port && at < port + 100)
    await one.run("exit")
    expect(portOf(await one.sees("listening", 2))).toBe(ports[0])
  })

  it("turns each line of output into a log entry, when asked", async () => {
    const { run, logs } = await startOne({}, {}, { captureOutput: true })
    await run("print", { out: 'plain\r\n\n{"message":"rich","level":"WARNING","user":7}\n', err: "trouble\n" })
    await until(() => logs.length === 3)
    const from = (stream: string) => ({ "rrq.runner": "one", "rrq.stream": stream, "rrq.source": "runner" })
    expect(logs.toSorted((a, b) => `${a.message}`.localeCompare(`${b.message}`))).toMatchObject([
      { level: "INFO", message: "plain", annotations: from("stdout") },
      { level: "WARN", message: "rich", annotations: { ...from("stdout"), user: 7 } },
      { level: "ERROR", message: "trouble", annotations: from("stderr") },
    ])
  })
})

describe("routing", () => {
  const threeRunners = async (config: RunnerConfig & { queues?: string[] } = {}) => {
    const [a, b, c] = [testRunner(), testRunner(), testRunner()]
    const rig = await startRig({
      handlers: [handle(defineJob("local"), () => "in process")],
      runners: { a: a.options, b: b.options, c: c.options },
      ...{ defaultRunner: "a", routes: { video: "b" }, ...config },
    })
    return { ...rig, a, b, c }
  }

  it("goes by handler, then by prefix, then by queue, then to the default", async () => {
    const { result, run, worker, a, b, c } = await threeRunners()
    const [inA, inB, inC] = [a, b, c].map(({ seen }) => seen("start")[0].pid)
    expect(worker.info()).toMatchObject({ queues: ["default", "video"], concurrency: 13 })
    expect(await result("local", {}, { queue: "video" })).toBe("in process")
    expect(await result("c#pid", {}, { queue: "video" })).toBe(inC)
    expect(await result("pid", {}, { queue: "video" })).toBe(inB)
    expect(await result("pid")).toBe(inA)
    for (const name of ["a#", "nobody#pid"]) {
      expect(await run(name, {}, AT_ONCE)).toMatchObject({ state: "failed", failures: [{ reason: "noHandler" }] })
    }
  })

  it("starts only the runners that the served queues route to, under RRQ's meanings", async () => {
    const { run, b, c } = await threeRunners({ queues: ["default"], runnerPolicy: { routedOnly: true } })
    expect((await run("c#pid")).error?.message).toBe('The job "c#pid" names a runner that this worker has not started')
    expect([...b.seen(), ...c.seen()]).toEqual([])
  })

  it("does not let one pool's backlog take the slots of the others", async () => {
    const { send, result, reelq, b } = await threeRunners()
    await Promise.all(Array.from({ length: 20 }, () => send("untilReleased", {}, { queue: "video" })))
    await b.sees("request")
    expect(await result("local")).toBe("in process")
    expect(await reelq.counts("video")).toMatchObject({ active: 1, pending: 19 })
  })
})

describe("an external runner", () => {
  it("is connected to on demand, and never signalled", async () => {
    const port = await freePort()
    const { options, sees, seen } = testRunner()
    const rig = await startRig({
      runners: { far: { port, poolSize: 9 } },
      defaultRunner: "far",
      runnerMode: "external",
    })
    expect(rig.worker.info().concurrency).toBe(1)
    const early = await rig.send("pid")
    await until(async () => (await rig.reelq.get(early))?.state === "active")
    const runner = spawn(process.execPath, [`${options.command[1]}`, "--tcp-socket", `127.0.0.1:${port}`], options)
    onTestFinished(() => void runner.kill("SIGKILL"))
    expect(await early.result()).toBe(runner.pid)

    expect(await rig.run("untilCancelled", {}, { timeout: 200 })).toMatchObject({ failures: [{ reason: "timeout" }] })
    await sees("cancel")
    expect((await rig.run("hangUp")).error?.message).toBe('Runner "far" closed the connection')
    expect(await rig.result("pid")).toBe(runner.pid)
    await rig.closePools()
    expect(seen("term")).toEqual([])
    expect(processState(runner.pid ?? 0)).toBe("running")
  })

  it("fails the attempt when it cannot be reached", async () => {
    const runners = { far: { port: await freePort() } }
    const external = { defaultRunner: "far", runnerMode: "external", runnerPolicy: { connectTimeout: 150 } } as const
    const { run } = await startRig({ runners, ...external })
    expect((await run("pid")).error?.message).toMatch(/accepted no connection at 127.0.0.1:\d+ within 150 ms/)
  })
})

describe("the settings", () => {
  const external = (far: object) => ({ runnerMode: "external", runners: { far: { port: 1, ...far } } }) as const

  it.each(["localhost", "127.0.0.2", "::1", "[::1]"])("take %s as loopback", (host) => {
    expect(runnerSettings(external({ host })).runners).toHaveLength(1)
  })

  it("take any other host only by name", () => {
    const [far] = runnerSettings(external({ host: "Runner.invalid", allowedHosts: ["runner.invalid"] })).runners
    expect(far?.host).toBe("runner.invalid")
  })

  it.each([
    [external({ host: "127.0.0.1.invalid" }), "is not loopback: to allow it, name it in runners.far.allowedHosts"],
    [external({ host: "0.0.0.0", allowedHosts: ["other.invalid"] }), "is not loopback"],
    [external({ port: undefined }), "runners.far.port is required"],
    [external({ protocol: "stdio" }), "cannot be external"],
    [{ runners: { a: { poolsize: 1 } } }, "did you mean poolSize?"],
    [{ runners: { a: { command: "python3 runner.py" } } }, "runners.a.command must be a list"],
    [{ runners: { a: { env: { N: 1 } } } }, "runners.a.env must have strings"],
    [{ runners: { a: { maxInFlight: 65 } } }, "from 1 to 64"],
    [{ runners: { a: { protocol: "stdio", maxInFlight: 2 } } }, "must be 1 for stdio"],
    [{ runners: { "a#b": {} } }, "must not hold #"],
    [{ runners: { python: {} }, routes: { video: "pyton" } }, "did you mean python?"],
    [{ defaultRunner: "python" }, "there are none"],
    [{ runnerPolicy: { killGrace: -1 } }, "runnerPolicy.killGrace must be 0 ms or more"],
  ])("refuse %j", (config, message) => {
    expect(() => runnerSettings(config as RunnerConfig)).toThrow(message)
  })

  it("need a command for a runner that is to be started", async () => {
    await expect(startRig({ runners: { a: {} }, defaultRunner: "a" })).rejects.toThrow("runners.a.command is required")
  })
})

describe("the examples in docs", () => {
  it("runner.py", async () => {
    const python = { command: ["python3", pathTo("../../docs/examples/runner.py")], poolSize: 1, maxInFlight: 2 }
    const { result, run, send, reelq } = await startRig({ runners: { python }, defaultRunner: "python" })
    expect(await result("add", { a: "é", b: "😀" })).toBe("é😀")
    expect(await result("flaky", {}, { maxAttempts: 2 })).toBe(2)
    expect((await run("add", { a: 1 })).error).toMatchObject({ name: "KeyError", message: "'b'" })
    expect((await run("nothing", {}, AT_ONCE)).failures).toMatchObject([{ reason: "noHandler" }])

    // The cancel frees one slot while the other job holds its own.
    const other = await send("wait", { seconds: 600 })
    expect((await run("wait", { seconds: 600 }, { timeout: 200 })).failures).toMatchObject([{ reason: "timeout" }])
    expect(await result("add", { a: 1, b: 2 })).toBe(3)
    expect(await reelq.get(other)).toMatchObject({ state: "active", attempt: 1 })
  })

  it("stdio-runner.mjs", async () => {
    const command = [process.execPath, pathTo("../../docs/examples/stdio-runner.mjs")]
    const { result, run } = await startRig({
      runners: { script: { command, protocol: "stdio", poolSize: 1 } },
      defaultRunner: "script",
    })
    expect(await result("shout", { text: "hé\u2028\n" })).toBe("HÉ\u2028\n")
    expect((await run("shout", {})).error?.name).toBe("TypeError")
    expect((await run("nothing", {}, AT_ONCE)).failures).toMatchObject([{ reason: "noHandler" }])
  })
})
