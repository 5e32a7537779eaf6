// One config from all its sources: flag, environment, `.env`, file, default.
import { relative, resolve } from "node:path"
import type { Config } from "../../adapters/config/config.ts"
import { compact } from "../../core/checks.ts"
import { Failure, messageOf, tagOf } from "../failure.ts"
import type { ConnectionFlags } from "../options.ts"
import { warn } from "../terminal/output.ts"
import { checkConfig } from "./check.ts"
import { readEnvironment } from "./environment.ts"
import { findInProject } from "./find.ts"
import { importConfig } from "./import.ts"
import { findRrqToml, isRrqToml, loadRrqToml } from "./rrq.ts"

export const CONFIG_NAMES = ["ts", "mts", "cts", "js", "mjs", "cjs"].map((ending) => `reelq.config.${ending}`)

export interface LoadedConfig {
  readonly config: Config
  /** Absent when there is no config file. */
  readonly file?: string
}

interface FileContents {
  readonly config: Config
  readonly warnings: ReadonlyArray<string>
}

const findFile = (named: string | undefined): string | undefined =>
  named === undefined ? (findInProject(CONFIG_NAMES) ?? findRrqToml()) : resolve(named)

const readFile = async (file: string, mode: Config["runnerMode"], isWorker: boolean): Promise<FileContents> => {
  if (isRrqToml(file)) return loadRrqToml(file, { mode, isWorker })
  if (!/\.[cm]?[jt]s$/.test(file)) throw new Failure("a config file's name must end in .ts, .js, .mjs or .toml")
  const config = await importConfig(file)
  if (typeof config === "object" && config !== null) return { config, warnings: [] }
  throw new Failure("it must end with: export default defineConfig({ … })")
}

/** Where in users' own code an error arose, if its stack says. */
const placeOf = (error: unknown): string => {
  const frames = error instanceof Error && tagOf(error) === undefined ? (error.stack ?? "").split("\n") : []
  const frame = frames.find((line) => /^\s+at /.test(line) && !/node_modules|node:|<anonymous>\)|\/cli\//.test(line))
  return frame === undefined ? "" : ` (${frame.trim()})`
}

const blaming = async <Value>(source: string, work: () => Value | Promise<Value>): Promise<Value> => {
  try {
    return await work()
  } catch (error) {
    const namesItsSource = tagOf(error) === "UnreadableText" || tagOf(error) === "InvalidRrqConfig"
    throw namesItsSource ? error : new Failure(`${source}: ${messageOf(error)}${placeOf(error)}`)
  }
}

/** An address from a higher source replaces the file's, in whichever way the file gave it. */
const override = (config: Config, given: Config): Config => {
  const changes = given.console === undefined ? given : { ...given, console: { ...config.console, ...given.console } }
  if (changes.url === undefined) return { ...config, ...changes }
  const redis = config.redis && compact({ ...config.redis, sentinels: undefined, path: undefined })
  return compact({ ...config, cluster: undefined, redis, ...changes })
}

/** `overrides` are settings from a command's own flags. Those that are undefined do not count. */
export const loadConfig = async (
  flags: ConnectionFlags,
  overrides: Config = {},
  isWorker = false,
): Promise<LoadedConfig> => {
  const environment = await readEnvironment()
  const { config: named, ...fromEnvironment } = environment.settings
  const file = findFile(flags.config ?? named)
  const source = file === undefined ? "" : relative("", file)
  const mode = overrides.runnerMode ?? fromEnvironment.runnerMode
  const contents: FileContents =
    file === undefined ? { config: {}, warnings: [] } : await blaming(source, () => readFile(file, mode, isWorker))
  for (const warning of [...environment.warnings, ...contents.warnings]) warn(warning)

  const fromFlags = compact({ url: flags.url, prefix: flags.prefix, ...overrides })
  checkConfig(fromFlags)
  // RRQ does not read REDIS_URL, so an app that runs it may well keep another server's address there.
  const hasDsn = contents.config.rrqDefaults !== undefined && contents.config.url !== undefined
  const url = hasDsn ? (await readEnvironment("REDIS_URL")).settings.url : fromEnvironment.url
  const changes = compact({ ...fromEnvironment, ...fromFlags, url: flags.url ?? url })
  await blaming("The environment", () => checkConfig(changes))
  const config = override(contents.config, changes)
  await blaming(source, () => checkConfig(config))
  return { config, file }
}
