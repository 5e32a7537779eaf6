// RRQ's config file, in place of reelq's own.
import { existsSync } from "node:fs"
import { relative, resolve } from "node:path"
import type { Config } from "../../adapters/config/config.ts"
import { readText } from "../../adapters/config/text.ts"
import type { RrqConfig } from "../../adapters/rrq/toml/read.ts"
import type { Use } from "../../adapters/rrq/toml/runners.ts"

/** As in RRQ, only the current folder counts. */
export const findRrqToml = (): string | undefined => (existsSync("rrq.toml") ? resolve("rrq.toml") : undefined)

/** RRQ takes a file of any name, so this is every file that does not plainly hold something else. */
export const isRrqToml = (file: string): boolean => !/\.([cm]?[jt]sx?|json|ya?ml|py)$/.test(file)

export const loadRrqToml = async (file: string, use: Partial<Use>): Promise<RrqConfig> => {
  const [text, { readRrqToml }] = await Promise.all([readText(file), import("../../adapters/rrq/toml/read.ts")])
  return readRrqToml(text, relative("", file), process.env, use)
}

/** RRQ's `worker watch` runs one job at a time for each runner, and waits for none when it stops. */
export const asRrqWatches = (config: Config): Config => {
  if (config.rrqDefaults === undefined) return config
  const runners = Object.entries(config.runners ?? {}).map(([name, runner]) => [
    name,
    { ...runner, poolSize: 1, maxInFlight: 1 },
  ])
  return { ...config, runners: Object.fromEntries(runners), shutdownGrace: 0 }
}
