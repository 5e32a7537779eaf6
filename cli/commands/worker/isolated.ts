import { extname } from "node:path"
import { fileURLToPath } from "node:url"
import type { ChildProgram } from "../../../adapters/runners/isolate/parent.ts"
import type { WorkerFlags } from "./flags.ts"

const MAIN = fileURLToPath(new URL(`./isolated-main${extname(import.meta.url)}`, import.meta.url))

/** With the worker's flags, it reads the same config. */
export const isolatedProgram = (flags: WorkerFlags): ChildProgram => ({
  command: [process.execPath, ...process.execArgv, MAIN],
  input: flags,
})
