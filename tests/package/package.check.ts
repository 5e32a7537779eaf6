import { once } from "node:events"
import { readdirSync, readFileSync, rmSync } from "node:fs"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { build } from "esbuild"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { until } from "../support/until.ts"
import { Consumer, checkout } from "./consumer.ts"

const consumers: Consumer[] = []
const consumer = (app?: string) => {
  consumers.push(new Consumer(app))
  return consumers.at(-1) as Consumer
}
const tool = (name: string) => join(checkout, "node_modules/.bin", name)

const nodes = new Map<number, string>()
let tarball: string
let shelf: Consumer

beforeAll(async () => {
  shelf = consumer()
  const packed = await shelf.run("npm", "pack", "--ignore-scripts", "--silent", checkout)
  tarball = shelf.path(packed.stdout.trim())
  for (const major of [20, 24]) {
    // What the package `node` would fetch in its install script.
    const binary = `node-${process.platform === "darwin" && process.arch === "arm64" ? "bin-darwin" : process.platform}-${process.arch}`
    await shelf.install(`node${major}@npm:${binary}@${major}`)
    nodes.set(major, shelf.path("node_modules", `node${major}`, "bin/node"))
  }
})

afterAll(() => {
  for (const each of consumers) each.remove()
})

it("is clean by publint and are-the-types-wrong", async () => {
  expect((await shelf.run(tool("publint"), "--strict", tarball)).stdout).toContain("All good")
  expect((await shelf.run(tool("attw"), tarball)).stdout).toContain("No problems found")
})

describe.each([
  ["npm pack", () => tarball],
  ["a git URL", () => `git+${pathToFileURL(checkout)}`],
])("installed from %s", (_, source) => {
  let app: Consumer
  beforeAll(async () => {
    app = await consumer("plain").install(source())
  })

  it("brings no peer and no test tool", () => {
    const installed = readdirSync(app.path("node_modules"))
    expect(installed).toContain("ioredis")
    expect(
      installed.filter((name) => /bullmq|bee-queue|groupmq|vitest|testcontainers|playwright|fast-check/.test(name)),
    ).toEqual([])
  })

  describe.each([20, 24])("on Node %i", (major) => {
    const node = () => nodes.get(major) as string
    const reelq = (...args: string[]) => [node(), "node_modules/.bin/reelq", ...args] as const

    it("is that Node", async () => {
      expect((await app.run(node(), "--version")).stdout).toMatch(`v${major}.`)
    })

    it("runs the demo on a real Redis", async () => {
      const { stdout } = await app.run(...reelq("demo"))
      expect(stdout).toMatch(/requeued/)
      expect(stdout).not.toMatch(/in memory/)
    })

    it("writes a config whose worker runs its job", async () => {
      rmSync(app.path("reelq.config.ts"), { force: true })
      await app.run(...reelq("init"))
      const name = /defineJob.*?\("(.+?)"/.exec(readFileSync(app.path("reelq.config.ts"), "utf8"))?.[1] as string
      const worker = app.start(...reelq("worker", "run"))
      expect((await app.run(...reelq("enqueue", name, '{"name":"Ada"}', "--wait"))).stdout).toContain("Ada")
      worker.child.kill("SIGTERM")
      expect(await once(worker.child, "exit")).toEqual([0, null])
    })

    it("serves the console with its script", async () => {
      const server = app.start(...reelq("console", "--port", "0"))
      const url = await until(() => /http:\/\/127\.0\.0\.1:\d+\/?/.exec(server.output)?.[0])
      const script = /<script.*<\/script>/s.exec(await (await fetch(url)).text())?.[0]
      expect(script?.length).toBeGreaterThan(10_000)
      expect((await fetch(new URL("metrics", url))).status).toBe(200)
      server.child.kill("SIGTERM")
    })

    it("works through require, as the same module that import gives", async () => {
      expect((await app.run(node(), "required.cjs")).stdout).toContain("same module: true, result: 42")
    })

    it("keeps the lease of a handler that blocks the event loop", async () => {
      expect((await app.run(node(), "blocking.mjs")).stdout).toContain("enqueued started completed")
    })

    it.each(["cjs", "esm"] as const)("works bundled by esbuild as %s, with nothing beside it", async (format) => {
      const outfile = shelf.path(`bundle.${format === "esm" ? "mjs" : "cjs"}`)
      // ioredis is CommonJS, so any ES module bundle that holds it needs `require`.
      const js =
        'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url)'
      const banner = format === "esm" ? { js } : undefined
      await build({
        entryPoints: [app.path("bundled.mjs")],
        bundle: true,
        platform: "node",
        format,
        outfile,
        banner,
        logLevel: "error",
      })
      expect((await shelf.run(node(), outfile)).stdout).toContain("result: 42, console: 200")
    })
  })
})

describe.each([
  ["effect4", ["effect@4"], "sent to ada@example.com"],
  ["effect3", ["effect@3", "@effect/schema"], "due on 2030-01-02"],
])("an app on %s", (name, packages, printed) => {
  it("compiles under TypeScript 5, is refused its planted mistakes, and runs", { timeout: 600_000 }, async () => {
    const app = await consumer(name).install(tarball, "typescript@5", "@types/node@20", ...packages)
    await app.run("npx", "tsc", "--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2023", "main.ts")
    for (const node of nodes.values()) expect((await app.run(node, "main.js")).stdout).toContain(printed)
  })
})
