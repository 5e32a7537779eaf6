// These run what is in dist/, so they need `make build` first.
import { readFileSync } from "node:fs"
import { expect, it } from "vitest"
import { freePort } from "../../adapters/testing/redis/port.ts"
import { cliProject, startProcess } from "../support/cli.ts"
import { processState } from "../support/faults/process-state.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { pathTo, senderOn, testRunner } from "./rig.ts"

const projectWith = async (config: object) => {
  const project = cliProject({ "reelq.config.mjs": `export default ${JSON.stringify(config)}` })
  const reelq = await openQueue({ prefix: project.prefix })
  return { project, reelq, ...senderOn(reelq) }
}

const RUNNER_PY = pathTo("../../docs/examples/runner.py")

it("leaves no process behind when the worker is killed, whatever it is written in", async () => {
  const { options, sees } = testRunner({}, { QUIRKS: "ignoresTerm" })
  const shell = { command: ["sh", "-c", "trap '' TERM; echo shell $$ >&2; sleep 600"], protocol: "stdio", poolSize: 1 }
  const { project, send } = await projectWith({ runners: { node: options, shell }, defaultRunner: "node" })
  const worker = project.start(["worker", "run"])
  await send("spawnSleeper")
  const { pid, sleeper } = await sees("sleeper")
  const pids = [pid, sleeper, Number(await until(() => /shell (\d+)/.exec(worker.output())?.[1]))]
  expect(pids.map(processState)).toEqual(["running", "running", "running"])
  await worker.stop("SIGKILL")
  await until(() => pids.every((each) => processState(each) === "gone"))
})

it("has a watchdog in an image with no shell, too", async () => {
  const owner = startProcess(process.execPath, [
    "--input-type=module",
    "-e",
    `import { spawn } from "node:child_process"
     import { Watchdog } from ${JSON.stringify(new URL("../../dist/adapters/runners/process/watchdog.js", import.meta.url))}
     const { pid } = spawn("sleep", ["60"], { detached: true, stdio: "ignore" })
     new Watchdog("/no/such/shell").add(pid)
     console.log(pid, "is watched")`,
  ])
  await owner.waitFor("is watched")
  await owner.stop("SIGKILL")
  await until(() => processState(Number.parseInt(owner.output(), 10)) === "gone")
})

it("kills its runners and hands their jobs back at a second signal", async () => {
  const { options, sees } = testRunner({}, { QUIRKS: "ignoresTerm" })
  const patient = { shutdownGrace: "1 hour", runnerPolicy: { killGrace: "1 hour" } }
  const { project, send, reelq } = await projectWith({ runners: { one: options }, defaultRunner: "one", ...patient })
  const worker = project.start(["worker", "run"])
  const job = await send("hang")
  const { pid } = await sees("request")
  worker.child.kill("SIGTERM")
  await worker.waitFor("Draining 1 job")
  await worker.stop()
  await until(() => processState(pid) === "gone")
  expect((await reelq.history(job)).at(-1)).toMatchObject({ type: "released" })
})

it("runs a burst through an rrq.toml's runner, with RRQ's meanings", async () => {
  const project = cliProject({
    "runner.py": readFileSync(RUNNER_PY),
    "rrq.toml": `[rrq.runners.python]\ncmd = ["python3", "runner.py"]\ntcp_port = ${await freePort()}\npool_size = 1\n`,
  })
  const reelq = await openQueue({ prefix: project.prefix })
  const { send, ended } = senderOn(reelq)
  const slow = await send("wait", { seconds: 600 }, { timeout: 100, maxAttempts: 5 })
  const sum = await send("python#add", { a: 1, b: 2 })
  const { code, stderr } = await project.run(["worker", "run", "--burst"])
  expect(code, stderr).toBe(0)
  expect(await ended(slow)).toMatchObject({ state: "failed", failures: [{ reason: "timeout" }] })
  expect(await sum.result()).toBe(3)
})

it("waits only two seconds past the shutdown grace for an rrq.toml's runner", async () => {
  const { options, file, sees } = testRunner()
  const project = cliProject({
    "rrq.toml": `worker_shutdown_grace_period_seconds = 0
      runner_shutdown_term_grace_seconds = 3600
      [runners.python]
      cmd = ${JSON.stringify(options.command)}
      env = { JOURNAL = ${JSON.stringify(file)}, QUIRKS = "ignoresTerm" }
      tcp_port = ${await freePort()}
      pool_size = 1`,
  })
  const reelq = await openQueue({ prefix: project.prefix })
  const job = await senderOn(reelq).send("hang")
  const worker = project.start(["worker", "run"])
  const { pid } = await sees("request")
  expect((await worker.stop()).code).toBe(0)
  expect(processState(pid)).toBe("gone")
  expect((await reelq.history(job)).at(-1)).toMatchObject({ type: "released" })
})

it("starts no runner under --runner-mode external, and says so when one will not start", async () => {
  const port = await freePort()
  const runners = { python: { command: ["no-such-program"], port, poolSize: 1 } }
  const { project, send } = await projectWith({ runners, defaultRunner: "python", logLevel: "error" })
  const sum = await send("add", { a: 1, b: 2 })
  expect(await project.run(["worker", "run"])).toMatchObject({
    code: 1,
    stderr: 'error: Runner "python" did not start: it could not be run: there is no program "no-such-program"\n',
  })
  startProcess("python3", [RUNNER_PY, "--tcp-socket", `127.0.0.1:${port}`])
  expect((await project.run(["worker", "run", "--burst", "--runner-mode", "external"])).code).toBe(0)
  expect(await sum.result()).toBe(3)
})

it("replaces its runners when worker watch sees a change", async () => {
  const { project, result } = await projectWith({ runners: { one: testRunner().options }, defaultRunner: "one" })
  const worker = project.start(["worker", "watch"])
  const first = (await result("pid")) as number
  project.write("handlers.py", "")
  await worker.waitFor("Worker started", 2)
  expect(processState(first)).toBe("gone")
  expect(await result("pid")).not.toBe(first)
  expect((await worker.stop()).code).toBe(0)
})
