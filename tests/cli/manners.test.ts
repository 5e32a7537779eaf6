import { once } from "node:events"
import { createServer } from "node:net"
import { defineJob } from "reelq/promises"
import stringWidth from "string-width"
import { describe, expect, it, onTestFinished } from "vitest"
import { cliProject } from "../support/cli.ts"
import { arena, onTerminal, runJobs } from "./fixtures.ts"

describe("every command", () => {
  it("answers --help with an example, and without loading Effect, ioredis or tsx", async () => {
    const { run, folder } = cliProject({
      "guard.mjs": 'import { register } from "node:module"; register("./hooks.mjs", import.meta.url)',
      "hooks.mjs": `export const resolve = (name, context, next) => {
        if (/^(effect|ioredis|xstate|tsx)/.test(name)) throw new Error("loaded " + name)
        return next(name, context)
      }`,
    })
    const env = { NODE_OPTIONS: `--import=${folder}/guard.mjs` }
    const [help, working] = await Promise.all([
      run(["dlq", "requeue", "--help"], { env }),
      run(["dlq", "list"], { env }),
    ])
    expect(help).toMatchObject({ code: 0, stdout: expect.stringContaining("Examples:\n  reelq dlq requeue") })
    expect(working.stderr).toMatch(/loaded (effect|ioredis)/)
  })

  it.each([
    [["queu"], "Did you mean queue?"],
    [["job", "list", "--limit", "0"], "whole number from 1"],
    [["job", "show"], "missing required argument"],
    [["check", "--urll=redis://:hunter2@db"], "redis://:***@db"],
    [["check", "--url", "http://:hunter2@db"], "must look like redis://"],
  ])("exits with 2 for %j", async (args, message) => {
    const result = await cliProject().run(args)
    expect(result).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining(message) })
    expect(result.stderr).not.toContain("hunter2")
  })

  it("names a Redis that does not answer in one line, with no password, long before its timeout", async () => {
    const silent = createServer((socket) => socket.on("error", () => {}).resume()).listen(0, "127.0.0.1")
    await once(silent, "listening")
    onTestFinished(() => void silent.close())
    const address = `127.0.0.1:${silent.address().port}`

    const env = { REELQ_STORE_TIMEOUT: "10m" }
    const { code, stdout, stderr } = await cliProject({}, { url: `redis://me:hunter2@${address}` }).run(
      ["check", "--json"],
      { env },
    )

    expect(code).toBe(1)
    expect(stderr).toMatch(new RegExp(`^error: Cannot reach Redis at ${address}: .*\n$`))
    expect(JSON.parse(stdout).status).toBe("unhealthy")
    expect(stdout + stderr).not.toContain("hunter2")
  })

  it("is silent when its pipe closes", async () => {
    const { reelq, start } = await arena()
    await reelq.enqueue(defineJob("work"), 1)
    const listing = start(["job", "list"])
    listing.child.stdout.destroy()
    expect(await listing.done).toMatchObject({ code: 0, stderr: "" })
  })

  it("fits a table to the terminal, with whole ids, and in colour unless NO_COLOR is set", async () => {
    const { reelq, run } = await arena()
    await runJobs(reelq, [{ id: "an-id-that-stays-whole", error: `a\tb\n${"日本語".repeat(40)}` }])

    const [coloured, plain] = await Promise.all([
      run(["dlq", "list"], { env: onTerminal(70) }),
      run(["dlq", "list"], { env: { ...onTerminal(70), NO_COLOR: "1" } }),
    ])

    expect(coloured.stdout).toContain("\x1b[")
    expect(plain.stdout).toMatch(/^ID .*\nan-id-that-stays-whole .* a\\tb\\n日本語.*…\n$/)
    for (const line of (coloured.stdout + plain.stdout).split("\n")) expect(stringWidth(line)).toBeLessThanOrEqual(70)
  })
})
