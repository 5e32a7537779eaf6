// A worker in a process of its own, as its parent sees it. `child-main.ts` is the other end.
import { fork } from "node:child_process"
import { extname } from "node:path"
import { STARTING_ENV } from "../../config/environment.ts"
import type { WorkerFlags } from "./flags.ts"
import { HALT_WITHIN, type Stop, type Stops } from "./stops.ts"

/** Flags come this way, and not as arguments, where anyone on the machine could read a password. */
export type ParentMessage = { readonly flags: WorkerFlags } | { readonly stop: Stop }

export interface ChildEnd {
  readonly pid: number | undefined
  readonly ok: boolean
  /** Such as "exit code 1" or "SIGKILL". */
  readonly how: string
}

const MAIN = new URL(`./child-main${extname(import.meta.url)}`, import.meta.url)

/** Runs a worker process to its end, passing stops on to it. */
export const runChild = async (flags: WorkerFlags, stops: Stops): Promise<ChildEnd> => {
  const child = fork(MAIN, { env: STARTING_ENV, stdio: ["ignore", "inherit", "inherit", "ipc"] })
  // Sending fails only when it has ended, which is seen below.
  const send = (message: ParentMessage): void => void child.send?.(message, () => {})
  let killer: NodeJS.Timeout | undefined
  send({ flags })
  const undo = [
    stops.on("drain", () => send({ stop: "drain" })),
    stops.on("halt", () => {
      send({ stop: "halt" })
      // A handler that blocks the event loop would never let it hear.
      killer = setTimeout(() => child.kill("SIGKILL"), HALT_WITHIN + 500)
    }),
  ]
  const how = await new Promise<string>((resolve) => {
    child.once("exit", (code, signal) => resolve(signal ?? `exit code ${code}`))
    child.on("error", (error) => resolve(error.message))
  })
  clearTimeout(killer)
  for (const each of undo) each()
  // Before it has loaded, it dies of the Ctrl-C that the terminal sends to us all.
  return { pid: child.pid, ok: how === "exit code 0" || (how === "SIGINT" && stops.signal.aborted), how }
}
