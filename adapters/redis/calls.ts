// Commands on their way to the scripts.
import type { Command } from "../../core/store/commands.ts"
import { expressCall } from "./express.ts"
import { commandScript, type Script } from "./scripts.ts"
import { specText } from "./specs.ts"

const fieldsOf = (command: Command): object => {
  if ("spec" in command) return { ...command, spec: specText(command.spec), body: undefined }
  if (command.type === "fireSchedule") {
    return { ...command, jobs: command.jobs.map((job) => ({ ...job, spec: specText(job.spec) })), body: undefined }
  }
  return "body" in command ? { ...command, body: undefined } : command
}

export interface CallHeader {
  readonly lane: string
  readonly sequence: number
  readonly now: number | undefined
}

export interface ScriptCall {
  readonly script: Script
  readonly args: ReadonlyArray<string>
}

/** The commands as JSON, then each one's body as an argument of its own, which Lua never decodes. */
export const encodeCall = ({ lane, sequence, now }: CallHeader, commands: ReadonlyArray<Command>): ScriptCall => {
  const { script, fields } = expressCall(commands) ?? {
    script: commandScript(commands),
    fields: { commands: commands.map(fieldsOf) },
  }
  const args = [JSON.stringify({ lane, sequence, now, ...fields })]
  for (const command of commands) args.push(("body" in command && command.body) || "")
  return { script, args }
}
