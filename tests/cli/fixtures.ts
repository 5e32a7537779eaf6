import { defineJob, handle, NonRetryable, type Reelq } from "reelq/promises"
import { cliProject } from "../support/cli.ts"
import { openQueue } from "../support/reelq.ts"

/** A project for the command, and a connection to the same queues. */
export const arena = async (files: Parameters<typeof cliProject>[0] = {}) => {
  const project = cliProject(files)
  return { ...project, reelq: await openQueue({ prefix: project.prefix }) }
}

/** Has the command take its streams for a terminal of this width. */
export const onTerminal = (columns = 80) => {
  const code = `for (const s of [process.stdin, process.stdout, process.stderr]) Object.assign(s, { isTTY: true, columns: ${columns}, rows: 24, setRawMode() { return s } })`
  return { TERM: "xterm", NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(code)}` }
}

export const jsonLines = (text: string) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line))

interface Outcome {
  readonly id: string
  readonly name?: string
  readonly queue?: string
  readonly error?: string
  readonly deadLetterQueue?: string
}

/** Runs these jobs one after the other. Those with an `error` are dead-lettered with it. */
export const runJobs = async (reelq: Reelq, jobs: ReadonlyArray<Outcome>) => {
  const define = (name: string) => defineJob<{ error?: string }>(name)
  const handlers = [...new Set(jobs.map(({ name = "work" }) => name))].map((name) =>
    handle(define(name), ({ error }) => {
      if (error !== undefined) throw new NonRetryable(new Error(error))
      return "done"
    }),
  )
  const worker = await reelq.work(handlers, { queues: jobs.map(({ queue = "default" }) => queue) })
  for (const { name = "work", error, ...options } of jobs) {
    await (await reelq.enqueue(define(name), { error }, options)).result().catch(() => {})
  }
  await worker.stop()
}

/** A config whose job `hold` runs until the file named in its payload exists. */
export const workerConfig = (more = "") => `
import { existsSync } from "node:fs"
import { setTimeout as delay } from "node:timers/promises"
import { defineConfig, defineJob, handle } from "reelq/promises"

export default defineConfig({
  handlers: [
    handle(defineJob("echo"), (payload) => payload),
    handle(defineJob("boom", { maxAttempts: 1 }), () => { throw new Error("no luck at redis://app:hunter2@db") }),
    handle(defineJob("hold"), async ({ until }) => { while (!existsSync(until)) await delay(10) }),
  ],
  ${more}
})`
