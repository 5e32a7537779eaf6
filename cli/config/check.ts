import * as Layer from "effect/Layer"
import { WORKER_OPTIONS, workerSettings } from "../../actors/worker/options.ts"
import type { Config, WatchConfig } from "../../adapters/config/config.ts"
import { checkServeOptions } from "../../adapters/console/options.ts"
import { endpointOf, REDIS_STORE_OPTIONS, type RedisStoreOptions } from "../../adapters/redis/options.ts"
import { RUNNER_CONFIG_KEYS } from "../../adapters/runners/options.ts"
import { checkKeys, checkName, compact, flag, oneOf, optional, wholeNumber } from "../../core/checks.ts"
import { DEFAULTS } from "../../core/defaults.ts"
import { toMillis } from "../../core/duration.ts"
import { InvalidOption } from "../../core/errors.ts"
import { LOG_FORMATS, LOG_LEVELS } from "../options.ts"

export const CONFIG_KEYS = [
  ...REDIS_STORE_OPTIONS,
  ...WORKER_OPTIONS,
  ...RUNNER_CONFIG_KEYS,
  ...["handlers", "layer", "schedules", "numWorkers", "logLevel", "logFormat", "watch", "metricsPort", "metricsHost"],
  "console",
]

export const WATCH_KEYS = ["path", "include", "ignore", "gitignore", "before", "beforeCwd", "beforeTimeout"]

const pick = (config: Config, keys: ReadonlyArray<string>): Config =>
  compact(Object.fromEntries(keys.map((key) => [key, config[key as keyof Config]])))

export const storeOptionsOf = (config: Config): RedisStoreOptions => pick(config, REDIS_STORE_OPTIONS)

export const workerOptionsOf = (config: Config): Config => pick(config, WORKER_OPTIONS)

const expect = (holds: boolean, option: string, problem: string): void => {
  if (!holds) throw new InvalidOption({ option, problem })
}

const isTexts = (value: unknown): value is ReadonlyArray<string> =>
  Array.isArray(value) && value.every((each) => typeof each === "string")

const checkWatch = (watch: WatchConfig): void => {
  checkKeys(watch, WATCH_KEYS, "watch")
  const { path = "", beforeCwd = "", include = [], ignore = [], before = [] } = watch
  expect(isTexts([path, beforeCwd]), "watch.path and watch.beforeCwd", "must be paths")
  expect(isTexts(include) && isTexts(ignore), "watch.include and watch.ignore", "must be lists of globs")
  expect(
    Array.isArray(before) && before.every((command) => isTexts(command) && command.length > 0),
    "watch.before",
    'must be a list of commands, such as [["npm", "run", "build"]]',
  )
  optional(watch.gitignore, "watch.gitignore", flag)
  optional(watch.beforeTimeout, "watch.beforeTimeout", toMillis)
}

/** Throws `InvalidOption`. A schedule's own options are checked as it is saved. */
export const checkConfig = (config: Config): void => {
  const { rrqDefaults: _, ...open } = config
  checkKeys(open, CONFIG_KEYS, "the config")
  endpointOf(storeOptionsOf(config))
  workerSettings(config.handlers ?? [], { queues: [DEFAULTS.queue], ...workerOptionsOf(config) })
  const { schedules = [], layer } = config
  expect(Array.isArray(schedules), "schedules", "must be a list of { name, job, cron }")
  const names = schedules.map((schedule) => schedule?.name)
  const twice = names.find((name, index) => names.indexOf(name) !== index)
  expect(twice === undefined, "schedules", `has two named ${twice}`)
  expect(layer === undefined || Layer.isLayer(layer), "layer", "must be an Effect Layer")
  optional(config.numWorkers, "numWorkers", (count, option) => wholeNumber(count, option, 1, 1000))
  optional(config.logLevel, "logLevel", (level, option) => oneOf(level, LOG_LEVELS, option))
  optional(config.logFormat, "logFormat", (format, option) => oneOf(format, LOG_FORMATS, option))
  optional(config.metricsPort, "metricsPort", (port, option) => wholeNumber(port, option, 0, 65_535))
  optional(config.metricsHost, "metricsHost", checkName)
  optional(config.watch, "watch", checkWatch)
  optional(config.console, "console", checkServeOptions)
}
