// Which calls may take the short way through Redis. `lua/express/common.lua` says why there is one.
import type { JobSpec } from "../../core/events.ts"
import { STEP } from "../../core/limits.ts"
import type { Command } from "../../core/store/commands.ts"
import { EXPRESS_SCRIPTS, type Script } from "./scripts.ts"
import { specText } from "./specs.ts"

/** A script, and what it takes in place of a list of commands. */
export interface ExpressCall {
  readonly script: Script
  readonly fields: object
}

/** The fields of a spec that the store keeps without acting on them, and those that it is told beside the spec. */
const PLAIN_SPEC: ReadonlySet<string> = new Set<keyof JobSpec>([
  ...(["name", "maxAttempts", "priority", "timeout", "backoff", "deadLetterQueue"] as const),
  ...(["metadata", "origin", "trace", "correlation"] as const),
])

const PLAIN_ENQUEUE: ReadonlySet<string> = new Set(["type", "id", "spec", "body", "onDuplicate"])

const setsOnly = (fields: object, allowed: ReadonlySet<string>): boolean => {
  for (const name in fields) if (!allowed.has(name) && fields[name as keyof object] !== undefined) return false
  return true
}

const isSameKind = (a: JobSpec, b: JobSpec): boolean =>
  a.name === b.name && a.priority === b.priority && a.maxAttempts === b.maxAttempts

const hasRepeats = (ids: ReadonlyArray<string>): boolean => ids.length > 1 && new Set(ids).size < ids.length

const asEnqueue = (commands: ReadonlyArray<Command>, { spec: kind }: Command<"enqueue">): ExpressCall | undefined => {
  const ids: Array<string> = []
  let sharesSpec = true
  for (const command of commands) {
    if (command.type !== "enqueue" || !setsOnly(command, PLAIN_ENQUEUE)) return undefined
    // The other policies matter only to a job that exists, but a declined call must still know of them.
    if (command.onDuplicate !== undefined && command.onDuplicate !== "return") return undefined
    if (command.spec !== kind) {
      if (!isSameKind(command.spec, kind) || !setsOnly(command.spec, PLAIN_SPEC)) return undefined
      sharesSpec = false
    }
    ids.push(command.id)
  }
  if (!setsOnly(kind, PLAIN_SPEC) || hasRepeats(ids)) return undefined
  const specs = sharesSpec
    ? [specText(kind)]
    : commands.map((command) => specText((command as Command<"enqueue">).spec))
  const { name, priority = "normal", maxAttempts } = kind
  return { script: EXPRESS_SCRIPTS.enqueue, fields: { ids, specs, name, priority, maxAttempts } }
}

const asExchange = (commands: ReadonlyArray<Command>, claim: Command<"claim">): ExpressCall | undefined => {
  const ids: Array<string> = []
  const tokens: Array<string> = []
  for (let index = 0; index < commands.length - 1; index++) {
    const command = commands[index] as Command
    if (command.type !== "complete") return undefined
    ids.push(command.id)
    tokens.push(command.token)
  }
  return hasRepeats(ids) ? undefined : { script: EXPRESS_SCRIPTS.exchange, fields: { ids, tokens, claim } }
}

export const expressCall = (commands: ReadonlyArray<Command>): ExpressCall | undefined => {
  const last = commands.at(-1)
  if (commands.length > STEP.jobs + 1) return undefined
  if (last?.type === "enqueue") return asEnqueue(commands, last)
  return last?.type === "claim" ? asExchange(commands, last) : undefined
}
