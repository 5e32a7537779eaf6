import { type ChildProcess, spawn } from "node:child_process"
import type { Socket } from "node:net"

// `read` fails when the pipe closes with no line sent, which is when this process has died.
const WATCHDOG = 'read -r _ && exit; kill -9 "$1"; [ -z "$2" ] || command -p rm -rf -- "$2"'

/**
 * Kills `child`, and removes `dir`, if this process ends first. A small shell does the watching: unlike signal
 * handlers, it covers SIGKILL too, and leaves the way the host program treats its signals alone.
 */
export const tether = (child: ChildProcess, dir = ""): void => {
  if (child.pid === undefined) return
  if (process.platform === "win32") return // There, Node ends the children that are not detached.

  const watchdog = spawn("/bin/sh", ["-c", WATCHDOG, "reelq-watchdog", String(child.pid), dir], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  })
  const killOnExit = (): void => void child.kill("SIGKILL")
  watchdog.on("error", () => process.once("exit", killOnExit))
  watchdog.unref()
  const pipe = watchdog.stdin as Socket
  pipe.on("error", () => pipe.destroy()).unref()

  // Released at once, since the pid may be given to another process.
  child.once("exit", () => {
    process.off("exit", killOnExit)
    pipe.end("\n")
  })
}
