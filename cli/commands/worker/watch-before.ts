// The commands that `worker watch` runs before each start.
import { spawn } from "node:child_process"
import { STARTING_ENV } from "../../config/environment.ts"

/** A line for the shell, or a program with its arguments. */
export type BeforeCommand = string | ReadonlyArray<string>

export interface BeforeOptions {
  readonly cwd: string
  readonly timeout: number | undefined
  readonly signal: AbortSignal
}

const HAS_GROUPS = process.platform !== "win32"

/** Gives what went wrong, if anything did. Its output goes to standard error, which keeps the log whole. */
export const runBefore = (
  command: BeforeCommand,
  { cwd, timeout, signal }: BeforeOptions,
): Promise<string | undefined> =>
  new Promise((resolve) => {
    const [program = "", ...args] = [command].flat()
    const shell = typeof command === "string"
    // In a group of its own, so that ending it also ends what it started.
    const child = spawn(program, args, { cwd, shell, env: STARTING_ENV, stdio: ["ignore", 2, 2], detached: HAS_GROUPS })
    let timedOut = false
    const kill = (): void => {
      if (child.pid !== undefined) process.kill(HAS_GROUPS ? -child.pid : child.pid, "SIGKILL")
    }
    const expire = (): void => {
      timedOut = true
      kill()
    }
    const timer = timeout === undefined ? undefined : setTimeout(expire, Math.min(timeout, 2 ** 31 - 1))
    const end = (problem: string | undefined): void => {
      clearTimeout(timer)
      signal.removeEventListener("abort", kill)
      resolve(timedOut ? "it timed out" : problem)
    }
    signal.addEventListener("abort", kill)
    child.once("error", (error) => end(error.message))
    child.once("exit", (code, killedBy) => end(code === 0 ? undefined : (killedBy ?? `exit code ${code}`)))
  })
