import { type ChildProcess, spawn } from "node:child_process"
import { existsSync, readdirSync, readFileSync } from "node:fs"
import { setTimeout as delay } from "node:timers/promises"
import { quote } from "../../../core/errors.ts"
import { within } from "./wait.ts"
import { Watchdog } from "./watchdog.ts"

const POLL_EVERY = 20
/** A process that is stuck in the kernel does not even heed SIGKILL. */
export const KILLED_WITHIN = 1000
/** Windows has no process groups. There, Node ends the children that are not detached when their parent ends. */
const HAS_GROUPS = process.platform !== "win32"

const watchdog = HAS_GROUPS ? new Watchdog() : undefined

export interface SpawnRequest {
  readonly command: ReadonlyArray<string>
  readonly env?: Readonly<Record<string, string>>
  readonly cwd?: string
  /** Where the protocol is spoken, if not on a socket. */
  readonly channel?: "stdio" | "descriptor"
}

const isLiveMember = (pid: string, group: number): boolean => {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1")
    const [state, , itsGroup] = stat.slice(stat.lastIndexOf(")") + 2).split(" ", 3)
    return state !== "Z" && Number(itsGroup) === group
  } catch {
    return false
  }
}

const whyNotRun = (error: NodeJS.ErrnoException, { command: [program = ""], cwd }: SpawnRequest): string => {
  if (cwd !== undefined && !existsSync(cwd)) return `there is no folder ${quote(cwd)}`
  return error.code === "ENOENT" ? `there is no program ${quote(program)}` : error.message
}

/** A program and whatever it starts. None of them outlives this process. */
export class ProcessGroup {
  readonly child: ChildProcess
  /** How the program itself ended, in words that read on from "the runner". */
  readonly ended: Promise<string>
  readonly #closed: Promise<unknown>
  #isGone = false

  constructor(request: SpawnRequest, captureOutput: boolean) {
    const { command, env, cwd, channel } = request
    const output = captureOutput ? "pipe" : "inherit"
    watchdog?.prepare()
    this.child = spawn(command[0] ?? "", command.slice(1), {
      cwd,
      env: { ...process.env, ...env },
      detached: HAS_GROUPS,
      stdio: channel === "stdio" ? "pipe" : ["ignore", output, output, channel === "descriptor" ? "pipe" : "ignore"],
    })
    if (this.child.pid !== undefined) watchdog?.add(this.child.pid)
    this.#closed = new Promise((resolve) => this.child.on("close", resolve))
    this.ended = new Promise((resolve) => {
      this.child.on("error", (error) => resolve(`could not be run: ${whyNotRun(error, request)}`))
      this.child.on("exit", (code, signal) => resolve(signal ? `was ended by ${signal}` : `exited with code ${code}`))
    })
  }

  /** SIGTERM to all of them, and SIGKILL to any that are left after `grace`. */
  async stop(grace: number): Promise<void> {
    const { pid } = this.child
    if (pid === undefined) return
    if (this.#signal(pid, "SIGTERM") && !(await this.#endsWithin(pid, grace))) {
      this.#signal(pid, "SIGKILL")
      await this.#endsWithin(pid, KILLED_WITHIN)
    }
    this.#isGone = true
    watchdog?.remove(pid)
  }

  /** Cuts short the grace of a stop. */
  kill(): void {
    if (this.child.pid !== undefined && !this.#isGone) this.#signal(this.child.pid, "SIGKILL")
  }

  /** Reads what is left in the pipes, for so long at most: a process that left the group may hold them open. */
  async closePipes(millis: number): Promise<void> {
    await within(millis, this.#closed)
    for (const pipe of this.child.stdio ?? []) pipe?.destroy()
  }

  #signal(pid: number, signal: NodeJS.Signals | 0): boolean {
    try {
      return HAS_GROUPS ? process.kill(-pid, signal) : this.child.kill(signal)
    } catch {
      return false
    }
  }

  async #endsWithin(pid: number, millis: number): Promise<boolean> {
    const until = performance.now() + millis
    if (!(await within(millis, this.ended))) return false
    while (this.#hasMembers(pid)) {
      if (performance.now() >= until) return false
      await delay(POLL_EVERY)
    }
    return true
  }

  #hasMembers(pid: number): boolean {
    if (!this.#signal(pid, 0)) return false
    // A zombie takes signals too, and in a container there may be nobody to reap an orphan.
    if (!existsSync("/proc/self/stat")) return true
    return readdirSync("/proc").some((entry) => /^\d+$/.test(entry) && isLiveMember(entry, pid))
  }
}
