// Settings from the environment and from `.env`.
import { parse } from "dotenv"
import type { Config } from "../../adapters/config/config.ts"
import { readText } from "../../adapters/config/text.ts"
import { nearest } from "../../core/checks.ts"
import { Failure, messageOf } from "../failure.ts"
import { choice, duration, invalid, LOG_FORMATS, LOG_LEVELS, queueName, wholeFrom } from "../options.ts"
import { findInProject } from "./find.ts"

type Variables = Readonly<Record<string, string | undefined>>

/** The environment before `.env` was added to it. A process started with this reads `.env` afresh. */
export const STARTING_ENV: Variables = { ...process.env }

/** A bare number is milliseconds in a config file and seconds in a flag, so here it would be a guess. */
const withUnit = (text: string): number =>
  /^[\d.]+$/.test(text) && Number(text) !== 0 ? invalid("It needs a unit, such as 30s or 500ms.") : duration(text)

/** Each variable, with the key that it sets and its parser. Of those that set one key, the first wins. */
export const VARIABLES: Readonly<Record<string, readonly [keyof Config | "config", (text: string) => unknown]>> = {
  REELQ_CONFIG: ["config", String],
  RRQ_CONFIG: ["config", String],
  REELQ_URL: ["url", String],
  RRQ_REDIS_DSN: ["url", String],
  REDIS_URL: ["url", String],
  REELQ_PREFIX: ["prefix", String],
  REELQ_STORE_TIMEOUT: ["storeTimeout", withUnit],
  REELQ_QUEUES: ["queues", (text) => text.split(",").map((name) => queueName(name.trim()))],
  REELQ_CONCURRENCY: ["concurrency", wholeFrom(1, 100_000)],
  REELQ_NUM_WORKERS: ["numWorkers", wholeFrom(1, 1000)],
  REELQ_LEASE: ["lease", withUnit],
  REELQ_SHUTDOWN_GRACE: ["shutdownGrace", withUnit],
  REELQ_MAX_CRASHES: ["maxCrashes", wholeFrom(1)],
  REELQ_UNHANDLED_TIMEOUT: ["unhandledTimeout", withUnit],
  REELQ_LOG_LEVEL: ["logLevel", choice(LOG_LEVELS)],
  REELQ_LOG_FORMAT: ["logFormat", choice(LOG_FORMATS)],
  REELQ_METRICS_PORT: ["metricsPort", wholeFrom(0, 65_535)],
  REELQ_METRICS_HOST: ["metricsHost", String],
  REELQ_CONSOLE_TOKEN: ["console", (token) => ({ token })],
}

export interface Environment {
  readonly settings: Config & { readonly config?: string }
  readonly warnings: ReadonlyArray<string>
}

/** Other `REELQ_` names may be the app's own, so only a near miss is remarked on. */
const typosIn = (variables: Variables): ReadonlyArray<string> => {
  const known = Object.keys(VARIABLES).flatMap((name) => /^REELQ_(.+)/.exec(name)?.[1] ?? [])
  return Object.keys(variables).flatMap((name) => {
    if (!name.startsWith("REELQ_") || name in VARIABLES) return []
    const guess = name === "REELQ_REDIS_URL" ? "URL" : nearest(name.slice("REELQ_".length), known)
    return guess === undefined ? [] : [`${name} is not a setting: did you mean REELQ_${guess}?`]
  })
}

const EMPTY_IS_UNSET = /^(REELQ|RRQ|OTEL)_/

/** Also adds the variables of `.env` to `process.env`, for the config file and the handlers. */
export const readEnvironment = async (ignored?: string): Promise<Environment> => {
  const file = findInProject([".env"])
  const saved = file === undefined ? {} : parse(await readText(file))
  for (const [name, value] of Object.entries(saved)) {
    if (EMPTY_IS_UNSET.test(name)) process.env[name] ||= value
    else process.env[name] ??= value
  }

  const settings: Record<string, unknown> = {}
  for (const variables of [STARTING_ENV, saved]) {
    for (const [name, [key, parseValue]] of Object.entries(VARIABLES)) {
      const text = variables[name]?.trim()
      try {
        if (text && name !== ignored) settings[key] ??= parseValue(text)
      } catch (error) {
        throw new Failure(`${name}${variables === saved ? ` in ${file}` : ""} cannot be "${text}". ${messageOf(error)}`)
      }
    }
  }
  return { settings, warnings: typosIn({ ...STARTING_ENV, ...saved }) }
}
