#!/usr/bin/env node
import { CommanderError } from "commander"
import { reportFailure } from "./failure.ts"
import { buildProgram } from "./program.ts"
import { exit, leaveOnClosedPipe } from "./terminal/output.ts"

leaveOnClosedPipe()
try {
  await buildProgram().parseAsync()
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2
  else process.exitCode = reportFailure(error)
}
// Users' config may have opened handles that would keep the process alive.
await exit()
