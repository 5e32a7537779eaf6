// Runs dist/, so build first.

import { spawn } from "node:child_process"
import { once } from "node:events"
import { writeFile } from "node:fs/promises"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { defineJob } from "reelq/promises"
import { expect, it, onTestFinished } from "vitest"
import { openQueue } from "../support/reelq.ts"
import { runProcess } from "../support/run-process.ts"
import { tempFolder } from "../support/temp-folder.ts"
import { until } from "../support/until.ts"
import { jobPath } from "./support.ts"

const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url))
const argsFor = ({ url, prefix }, ...more) => [MAIN, "console", "--url", url, "--prefix", prefix, ...more]

it("serves on loopback by its flags, environment and config, and ends on SIGTERM", async () => {
  const reelq = await openQueue()
  const job = await reelq.enqueue(defineJob("x"), { pin: "1234", password: "hunter2", to: "ada" })
  const cwd = tempFolder()
  await writeFile(join(cwd, "reelq.config.mjs"), 'export default { console: { redact: ["pin"], port: 0 } }')
  const token = "a-token-of-some-length"
  const env = { ...process.env, REELQ_CONSOLE_TOKEN: token }
  const child = spawn(process.execPath, argsFor(reelq, "--read-only", "--redact", "password"), { cwd, env })
  onTestFinished(() => void child.kill("SIGKILL"))
  let output = ""
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk))
  const [url, port] = await until(() => /http:\/\/127\.0\.0\.1:(\d+)/.exec(output))

  const headers = { authorization: `Bearer ${token}` }
  expect((await fetch(url + jobPath(job))).status).toBe(401)
  const { payload } = await (await fetch(url + jobPath(job), { headers })).json()
  expect(payload).toEqual({ pin: "[redacted]", password: "[redacted]", to: "ada" })
  expect((await fetch(`${url}${jobPath(job)}/cancel`, { method: "POST", headers })).status).toBe(403)
  expect((await runProcess(process.execPath, argsFor(reelq, "--port", port))).output).toContain("the port is in use")

  await fetch(`${url}/ui/updates`, { headers })
  child.kill("SIGTERM")
  expect(await once(child, "exit")).toEqual([0, null])
  expect(output).not.toContain(token)
})

it("refuses another address without a token", async () => {
  const { code, output } = await runProcess(
    process.execPath,
    argsFor(await openQueue(), "--host", "192.0.2.1", "--port", "0"),
  )
  expect([code, output]).toEqual([2, expect.stringContaining("needs a token")])
})
