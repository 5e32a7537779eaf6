import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { defineJob } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { decodeText } from "../../adapters/config/text.ts"
import { cliProject } from "../support/cli.ts"
import { arena, jsonLines, workerConfig } from "./fixtures.ts"

const utf16 = (text: string) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")

describe("init", () => {
  it("writes a config that works, and never overwrites one", async () => {
    const { reelq, run, folder } = await arena()
    expect((await run(["init"])).code).toBe(0)
    const written = readFileSync(join(folder, "reelq.config.ts"), "utf8")
    const job = await reelq.enqueue(defineJob("greet"), { name: "Ada" })

    const [again] = await Promise.all([run(["init"]), run(["worker", "run", "--burst"])])

    expect(await reelq.get(job)).toMatchObject({ result: "Hello, Ada!" })
    expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining("already here") })
    expect(readFileSync(join(folder, "reelq.config.ts"), "utf8")).toBe(written)
  })
})

describe("the config file", () => {
  it("shares one reelq and one Effect with a CommonJS project, gives its layer, and may be UTF-16", async () => {
    const { reelq, run, folder } = await arena({
      "package.json": "{}",
      "jobs.ts": `
        import * as Context from "effect/Context"
        import * as Effect from "effect/Effect"
        import { defineJob, handle, NonRetryable } from "reelq"
        export class Motto extends Context.Service<Motto, string>()("Motto") {}
        export const refuse = handle(defineJob("refuse"), () =>
          Motto.use((motto) => Effect.andThen(Effect.log("refusing"), Effect.fail(new NonRetryable(motto)))))`,
      "reelq.config.ts": utf16(`
        import * as Layer from "effect/Layer"
        import { defineConfig } from "reelq"
        import { Motto, refuse } from "./jobs"
        export default defineConfig({ handlers: [refuse], layer: Layer.succeed(Motto, "jamais é") })`),
    })
    const job = await reelq.enqueue(defineJob("refuse"), {})

    const { stdout, stderr } = await run(["worker", "run", "--burst"])

    expect(stderr).toBe("")
    expect(await reelq.get(job)).toMatchObject({ state: "failed", attempt: 1, error: { message: "jamais é" } })
    expect(jsonLines(stdout)).toContainEqual(
      expect.objectContaining({ message: "refusing", jobId: job.id, attempt: 1 }),
    )
    expect(readdirSync(folder).sort()).toEqual(["jobs.ts", "node_modules", "package.json", "reelq.config.ts"])
  })

  it("may await in a CommonJS project, and what it prints stays out of the results", async () => {
    const { run } = cliProject({
      "package.json": "{}",
      ".env": "RRQ_MARK=saved",
      "name.ts": 'export const name: string = "loading"',
      "reelq.config.ts":
        'import { name } from "./name"\nconsole.log(await name, process.env.RRQ_MARK)\nexport default {}',
    })
    const listed = await run(["queue", "list", "--json"], { env: { RRQ_MARK: "" } })
    expect(listed).toMatchObject({ code: 0, stdout: "[]\n", stderr: "loading saved\n" })
  })

  it("is overridden by .env, that by the environment, and that by flags", async () => {
    const project = cliProject({
      "conf/other.mjs": workerConfig(
        'concurrency: 1, queues: ["file"], logLevel: "error", burst: process.env.BURST === "yes"',
      ),
      ".env": utf16(
        "BURST=yes\n\nREELQ_URL=not-a-url\nREELQ_LOG_LEVEL=info\nREELQ_QUEUES=dotenv\nREELQ_CONCURRENCY=2\nREELQ_CONCURENCY=2",
      ),
    })
    const env = { REELQ_URL: undefined, REDIS_URL: project.url, REELQ_QUEUES: "env", REELQ_CONCURRENCY: "3" }

    const { stdout, stderr } = await project.run(["worker", "run", "--settings", "other.mjs", "--concurrency", "4"], {
      env,
      cwd: join(project.folder, "conf"),
    })

    expect(jsonLines(stdout)[0]).toMatchObject({ queues: "env", concurrency: 4 })
    expect(stderr).toBe("warning: REELQ_CONCURENCY is not a setting: did you mean REELQ_CONCURRENCY?\n")
  })

  it.each([
    [
      "a mistyped key",
      "export default { concurency: 2 }",
      {},
      /^error: reelq.config.mjs: .*did you mean concurrency\?\n$/,
    ],
    ["a missing export", "export const config = {}", {}, /must end with: export default/],
    ["code that throws", '\nthrow new Error("oops")', {}, /^error: reelq.config.mjs: oops .*reelq.config.mjs:2:7\)\n$/],
    ["a time with no unit", "export default {}", { REELQ_LEASE: "15000" }, /REELQ_LEASE .* needs a unit/],
  ])("names %s", async (_, text, env, message) => {
    const result = await cliProject({ "reelq.config.mjs": text }).run(["queue", "list"], { env })
    expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringMatching(message) })
  })
})

describe("text as people save it", () => {
  const text = "café=1\n\n日本=😀\n"
  it.each([
    ["a mark", Buffer.from(`\ufeff${text}`)],
    ["CRLF", Buffer.from(text.replaceAll("\n", "\r\n"))],
    ["CR", Buffer.from(text.replaceAll("\n", "\r"))],
    ["UTF-16", utf16(text)],
    ["big-endian UTF-16", utf16(text).swap16()],
    ["UTF-16 with no mark", Buffer.from(text, "utf16le")],
    ["a mark after a join", Buffer.from(text.replace("日", "\ufeff日"))],
  ])("reads the same with %s", (_, bytes) => expect(decodeText(bytes, "a file")).toBe(text))

  it("refuses a code page, naming the line", () =>
    expect(() => decodeText(Buffer.from("a\r\ncafé\r\n", "latin1"), "a file")).toThrow(
      "Cannot read a file: line 2 is not valid UTF-8",
    ))
})
