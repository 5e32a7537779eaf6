// RRQ's environment variables.
import type { Config } from "../../config/config.ts"
import { type Fields, InvalidRrqConfig, type Path } from "./document.ts"
import { type Origin, Table } from "./table.ts"

export type Variables = Readonly<Record<string, string | undefined>>

/** The keys that `RRQ_<KEY>` overrode until RRQ 0.9.15. */
const ONCE_OVERRIDDEN =
  /^(default_\w+|worker_\w+|(base|max)_retry_delay_seconds|(runner|executor)_connect_timeout_ms|expected_job_ttl)$/

const fieldOf = (name: string, text: string): ReadonlyArray<readonly [string, unknown]> => {
  const key = name.slice("RRQ_".length).toLowerCase()
  if (key === "capture_runner_output") return [[key, /^(1|true|yes)$/i.test(text)]]
  if (!ONCE_OVERRIDDEN.test(key)) return []
  return [[key, key.endsWith("_name") || Number.isNaN(Number(text)) ? text : Number(text)]]
}

/** The file's table, with the keys that variables override. Messages about those name the variable. */
export const overridden = (file: Origin, path: Path, fields: Fields, variables: Variables): Table => {
  const overrides = new Map(
    Object.entries(variables).flatMap(([name, text]) =>
      /^RRQ_[A-Z_]+$/.test(name) && text?.trim() ? fieldOf(name, text.trim()) : [],
    ),
  )
  const variableAt = (at: Path): string | undefined => {
    const key = String(at[path.length])
    return overrides.has(key) ? `RRQ_${key.toUpperCase()}` : undefined
  }
  const origin: Origin = {
    warnings: file.warnings,
    warn: (at, remark) => (variableAt(at) ? file.warnings.push(`${variableAt(at)} ${remark}`) : file.warn(at, remark)),
    refuse: (at, problem) => {
      if (variableAt(at) === undefined) return file.refuse(at, problem)
      throw new InvalidRrqConfig({ message: `${variableAt(at)} ${problem}` })
    },
  }
  return new Table(origin, path, { ...fields, ...Object.fromEntries(overrides) })
}

const LEVELS: ReadonlyMap<string, Config["logLevel"]> = new Map([
  ...(["debug", "info", "warn", "error"] as const).map((level) => [level, level] as const),
  ["trace", "debug"],
  ["off", "error"],
])

/** Of a filter such as `warn,rrq=debug`, the level for `rrq` counts, or else the general one. */
export const loggingOf = ({
  RUST_LOG = "",
  RUST_LOG_FORMAT = "",
}: Variables): Pick<Config, "logLevel" | "logFormat"> => {
  const directives = RUST_LOG.toLowerCase().replaceAll(" ", "").split(",")
  const own = directives.findLast((directive) => directive.startsWith("rrq="))?.slice("rrq=".length)
  return {
    logLevel: LEVELS.get(own ?? directives.findLast((directive) => LEVELS.has(directive)) ?? "") ?? "info",
    logFormat: /^(pretty|text|human)$/i.test(RUST_LOG_FORMAT.trim()) ? "pretty" : "json",
  }
}
