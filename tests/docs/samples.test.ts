// Compiles and runs every `ts` block of the manual against dist/, so build first.
// One page: PAGE=cron npx vitest run tests/docs
import { dirname } from "node:path"
import { afterAll, beforeAll, expect, it } from "vitest"
import { type FaultServer, startServer } from "../support/faults/server.ts"
import { runProcess } from "../support/run-process.ts"
import { type Compiled, compile } from "./compile.ts"
import { pages, readPage, type Sample, samplesOf } from "./pages.ts"

const block = (code: string) => `\`\`\`ts\n${code}\n\`\`\`\n`
const faulty = samplesOf(
  "faulty.md",
  ["const n: number = 'one'", "console.log(12) // → 1", "throw new Error('no')"].map(block).join(""),
)
const samples = pages().flatMap((page) => samplesOf(page, readPage(page)))
const all = [...samples, ...faulty]

let compiled: Compiled
let redis: FaultServer

beforeAll(async () => {
  redis = await startServer({ aof: false, args: ["--databases", String(all.length)] })
  compiled = await compile(all)
})

afterAll(async () => {
  await redis?.stop()
  await compiled?.remove()
})

const faultsOf = async (sample: Sample) => {
  const errors = compiled.errorsOf(sample)
  if (errors.length > 0) return errors
  const script = compiled.scriptOf(sample)
  const env = { REDIS_URL: `${redis.url}/${all.indexOf(sample)}`, NO_COLOR: "1", FORCE_COLOR: undefined }
  const { code, stdout, output } = await runProcess(process.execPath, [script], { cwd: dirname(script), env })
  if (code !== 0) return [`It ended with ${code}:\n${output}`]
  // A handler's line may be printed after one that stands below it, so the order is free.
  const lines = stdout.split("\n").map((line) => line.trim())
  const missing = sample.prints.filter((line) => !lines.includes(line) || !lines.splice(lines.indexOf(line), 1))
  return missing.map((line) => `It did not print "${line}", but:\n${output}`)
}

it.concurrent.each(samples.map((sample) => [`${sample.page}:${sample.line}`, sample] as const))(
  "%s compiles, prints what it shows, and ends",
  async (_, sample) => expect((await faultsOf(sample)).join("\n")).toBe(""),
)

it.concurrent("notices a sample that does not compile, prints something else, or fails", async () => {
  expect(await Promise.all(faulty.map(faultsOf))).toEqual([
    [expect.stringContaining("(2,7): error TS2322")],
    [expect.stringContaining('did not print "1"')],
    [expect.stringContaining("ended with 1")],
  ])
})
