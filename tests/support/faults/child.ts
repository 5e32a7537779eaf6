import { fork, type Serializable } from "node:child_process"
import { fileURLToPath } from "node:url"
import { tether } from "../../../adapters/testing/redis/tether.ts"
import { until } from "../until.ts"
import { stopAfterTest } from "./cleanup.ts"

/** From here tsx finds tsconfig.json, and so maps "reelq" to the source. */
const ROOT = fileURLToPath(new URL("../../..", import.meta.url))

export interface ChildOptions {
  readonly args?: ReadonlyArray<string>
  readonly env?: NodeJS.ProcessEnv
}

export interface Exit {
  readonly code: number | null
  readonly signal: NodeJS.Signals | null
}

export interface Child {
  readonly pid: number
  /** What it has passed to `process.send` so far. */
  readonly messages: ReadonlyArray<unknown>
  readonly exited: Promise<Exit>
  /** What it has printed so far, on either stream. */
  output(): string
  /** Waits until it has printed this. Fails early, showing its output, if it ends first. */
  waitForOutput(pattern: string | RegExp): Promise<void>
  send(message: Serializable): void
  /** Sends SIGKILL, or the signal given, and waits for the end. */
  kill(signal?: NodeJS.Signals): Promise<Exit>
  freeze(): void
  thaw(): void
}

/** Runs a TypeScript or JavaScript file in a process of its own, which ends with the test, or at the latest with this process. */
export const spawnChild = (file: string | URL, { args = [], env }: ChildOptions = {}): Child => {
  const child = fork(file, args, {
    cwd: ROOT,
    env: { ...process.env, ...env },
    execArgv: String(file).endsWith(".ts") ? ["--import", "tsx"] : [],
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  })
  tether(child)

  let output = ""
  let ended = false
  const messages: unknown[] = []
  const record = (chunk: unknown): void => {
    output += String(chunk)
  }
  child.stdout?.setEncoding("utf8").on("data", record)
  child.stderr?.setEncoding("utf8").on("data", record)
  child.on("error", record).on("message", (message) => messages.push(message))
  child.once("close", () => {
    ended = true
  })
  const exited = new Promise<Exit>((resolve) => child.once("exit", (code, signal) => resolve({ code, signal })))
  if (child.pid === undefined) throw new Error(`Could not start ${file}`)

  const kill = (signal: NodeJS.Signals = "SIGKILL"): Promise<Exit> => {
    child.kill(signal)
    return exited
  }
  stopAfterTest(async () => void (await kill()))

  return {
    pid: child.pid,
    messages,
    exited,
    output: () => output,
    waitForOutput: async (pattern) => {
      const printed = (): boolean => (typeof pattern === "string" ? output.includes(pattern) : pattern.test(output))
      await until(() => ended || printed()).catch(() => {}) // Reported below, with the output.
      if (!printed()) throw new Error(`${file} did not print ${pattern}. It printed:\n${output}`)
    },
    send: (message) => void child.send(message),
    kill,
    freeze: () => void child.kill("SIGSTOP"),
    thaw: () => void child.kill("SIGCONT"),
  }
}
