// Runs the built `reelq` command as users do. Build first: `npm run build`.

import { spawn } from "node:child_process"
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { fileURLToPath } from "node:url"
import { onTestFinished } from "vitest"
import { tether } from "../../adapters/testing/redis/tether.ts"
import { freshPrefix, redisUrl } from "./redis.ts"
import { tempFolder } from "./temp-folder.ts"
import { until } from "./until.ts"

const ROOT = fileURLToPath(new URL("../..", import.meta.url))
export const CLI = join(ROOT, "dist/cli/main.js")

export interface CliOptions {
  /** Added to the project's environment. `undefined` takes a variable away. */
  readonly env?: NodeJS.ProcessEnv
  /** Its standard input, which is then closed. */
  readonly input?: string | Uint8Array
  readonly cwd?: string
}

export interface CliResult {
  readonly code: number | null
  readonly stdout: string
  readonly stderr: string
}

/** The developer's own settings must not lead a test to their Redis. */
const cleanEnv = () =>
  Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(REELQ_|RRQ_|REDIS_URL|OTEL_)|COLOR/.test(name)))

/** Starts a program that ends with the test. */
export const startProcess = (program: string, args: ReadonlyArray<string>, { env, input, cwd }: CliOptions = {}) => {
  const child = spawn(program, args, { cwd, env: { ...cleanEnv(), ...env } })
  tether(child)
  const seen = { stdout: "", stderr: "", ended: false }
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      seen[name] += text
    })
  }
  child.stdin.on("error", () => {})
  if (input !== undefined) child.stdin.end(input)
  const done = new Promise<CliResult>((resolve) =>
    child.once("close", (code) => {
      seen.ended = true
      resolve({ code, stdout: seen.stdout, stderr: seen.stderr })
    }),
  )
  onTestFinished(() => void child.kill("SIGKILL"))
  const output = () => seen.stdout + seen.stderr
  return {
    child,
    done,
    output,
    /** Waits until it has printed this, on either stream, so many times. */
    waitFor: async (text: string, times = 1) => {
      const printed = () => output().split(text).length > times
      await until(() => seen.ended || printed()).catch(() => {})
      if (!printed()) throw new Error(`It did not print ${text}. It printed:\n${output()}`)
    },
    stop: (signal: NodeJS.Signals = "SIGTERM") => {
      child.kill(signal)
      return done
    },
  }
}

/** A folder with these files, in which `reelq` and `effect` are installed, and a prefix of its own on the shared Redis. */
export const cliProject = (
  files: Readonly<Record<string, string | Uint8Array>> = {},
  { url = redisUrl(), prefix = freshPrefix() }: { readonly url?: string; readonly prefix?: string } = {},
) => {
  const folder = tempFolder()
  const write = (name: string, contents: string | Uint8Array) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), contents)
  }
  for (const [name, contents] of Object.entries({ "package.json": '{"type":"module"}', ...files }))
    write(name, contents)
  mkdirSync(join(folder, "node_modules"), { recursive: true })
  symlinkSync(ROOT, join(folder, "node_modules/reelq"))
  symlinkSync(join(ROOT, "node_modules/effect"), join(folder, "node_modules/effect"))

  const env = { REELQ_URL: url, REELQ_PREFIX: prefix }
  const start = (args: ReadonlyArray<string>, options: CliOptions = {}) =>
    startProcess(process.execPath, [CLI, ...args], { cwd: folder, ...options, env: { ...env, ...options.env } })
  const run = (args: ReadonlyArray<string>, options: CliOptions = {}) => start(args, { input: "", ...options }).done
  /** Runs a command with `--json`, which must succeed. */
  const json = async (args: ReadonlyArray<string>, options?: CliOptions) => {
    const { code, stdout, stderr } = await run([...args, "--json"], options)
    if (code !== 0) throw new Error(`reelq ${args.join(" ")} ended with ${code}: ${stderr}`)
    return JSON.parse(stdout)
  }
  return { folder, url, prefix, env, write, start, run, json }
}
