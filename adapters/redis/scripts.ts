import { createHash } from "node:crypto"
import type { Command } from "../../core/store/commands.ts"
import type { QueryType } from "../../core/store/queries.ts"
import { LUA_FILES } from "./lua.generated.ts"

export interface Script {
  readonly source: string
  readonly sha: string
}

const DEFINED_IN = new Map(
  Object.entries(LUA_FILES).flatMap(([file, { defines }]) => defines.map((name) => [name, file] as const)),
)

const scripts = new Map<string, Script>()

/** Redis runs a script from its first line on every call, so each holds only the files that it needs. */
const assemble = (flags: string, roots: ReadonlyArray<string>): Script => {
  const name = `${flags} ${roots.join(" ")}`
  const known = scripts.get(name)
  if (known !== undefined) return known

  const ordered = new Set<string>()
  const include = (file: string): void => {
    if (ordered.has(file)) return
    LUA_FILES[file]?.includes.forEach(include)
    ordered.add(file)
  }
  roots.forEach(include)
  const source = `#!lua${flags}\n${Array.from(ordered, (file) => LUA_FILES[file]?.code).join("\n")}`
  const script = { source, sha: createHash("sha1").update(source).digest("hex") }
  scripts.set(name, script)
  return script
}

const KNOWN_COMMANDS = new Set(Array.from(DEFINED_IN.keys(), (name) => /^commands\.(.*)/.exec(name)?.[1]))

export const isKnownCommand = (command: Command): boolean => KNOWN_COMMANDS.has(command.type)

/** New work is refused whole when Redis is full. Everything else goes on, so that a full queue can drain. */
const addsWork = (command: Command): boolean =>
  command.type === "enqueue"
    ? command.relayed === undefined
    : command.type === "adopt" || command.type === "fireSchedule" || command.type === "saveSchedule"

const rootsOf = (types: Iterable<string>): ReadonlyArray<string> => [
  ...new Set(Array.from(types, (type) => DEFINED_IN.get(`commands.${type}`) ?? "lib/commands").sort()),
  "run-commands",
]

export const commandScript = (commands: ReadonlyArray<Command>): Script =>
  assemble(commands.some(addsWork) ? "" : " flags=allow-oom", rootsOf(new Set(commands.map(({ type }) => type))))

/** Each ends in the general script, for the calls that it declines. */
export const EXPRESS_SCRIPTS = {
  enqueue: assemble("", ["express/enqueue", ...rootsOf(["enqueue"])]),
  exchange: assemble(" flags=allow-oom", ["express/exchange", ...rootsOf(["complete", "claim"])]),
}

export const queryScript = (type: QueryType): Script =>
  assemble(" flags=no-writes", [DEFINED_IN.get(`queries.${type}`) ?? "lib/queries", "run-query"])

export const workersScript = (): Script => assemble(" flags=allow-oom", ["workers"])
