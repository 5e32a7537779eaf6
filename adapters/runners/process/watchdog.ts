// A worker that gets SIGKILL cannot stop its runners, so a small process of its own does. Each line that it reads lists
// the process groups alive now. Its input ends when the worker does, for whatever reason, and it kills the last list.
import { spawn } from "node:child_process"
import { existsSync } from "node:fs"
import type { Socket } from "node:net"

const SHELL = "/bin/sh"

const IN_SHELL = `trap '' HUP INT TERM
while read -r line; do groups=$line; done
for group in $groups; do kill -s KILL -- "-$group"; done`

/** For images with no shell. It is the second choice, since it is larger, and goes when all Node processes are killed. */
const IN_NODE = `let groups = ""
for (const signal of ["SIGHUP", "SIGINT", "SIGTERM"]) process.on(signal, () => {})
require("node:readline").createInterface(process.stdin).on("line", (line) => (groups = line)).on("close", () => {
  for (const group of groups.match(/\\d+/g) ?? []) try { process.kill(-group, "SIGKILL") } catch {}
})`

const RESTART_AFTER = 100

export class Watchdog {
  readonly #shell: string
  readonly #groups = new Set<number>()
  #pipe: Socket | undefined

  constructor(shell: string = SHELL) {
    this.#shell = shell
  }

  /** Call it before a spawn, so that no time passes between that and `add`. */
  prepare(): void {
    if (this.#pipe !== undefined) return
    const [program, args] = existsSync(this.#shell)
      ? [this.#shell, ["-c", IN_SHELL, "reelq-watchdog"]]
      : [process.execPath, ["-e", IN_NODE]]
    const child = spawn(program, args, { detached: true, cwd: "/", env: {}, stdio: ["pipe", "ignore", "ignore"] })
    child.unref()
    child.on("error", () => {}).on("close", () => this.#replace())
    // There is no pipe when the system has run out of file descriptors.
    this.#pipe = (child.stdin as Socket | undefined)?.on("error", () => {}).unref()
  }

  add(group: number): void {
    this.#groups.add(group)
    this.#tell()
  }

  /** Call it as soon as the group has ended, since its number may be given to another. */
  remove(group: number): void {
    this.#groups.delete(group)
    this.#tell()
  }

  #tell(): void {
    if (this.#groups.size > 0) this.prepare()
    this.#pipe?.write(`${[...this.#groups].join(" ")}\n`)
  }

  #replace(): void {
    this.#pipe = undefined
    setTimeout(() => this.#tell(), RESTART_AFTER).unref()
  }
}
