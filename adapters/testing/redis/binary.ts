import { accessSync, constants, existsSync, statSync } from "node:fs"
import { delimiter, dirname, join, resolve } from "node:path"
import { fileURLToPath } from "node:url"

const SUFFIX = process.platform === "win32" ? ".exe" : ""

const isExecutable = (path: string): boolean => {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}

const onPath = (name: string): string[] =>
  (process.env.PATH ?? "")
    .split(delimiter)
    .filter((dir) => dir !== "")
    .map((dir) => resolve(dir, name + SUFFIX))

/** Where `make setup` unpacks a server. The root is searched for, as this file also runs from dist/. */
const inCheckout = (): string[] => {
  // A CommonJS bundle has no import.meta.url, and is no checkout either.
  if (!import.meta.url?.startsWith("file:")) return []
  for (let dir = dirname(fileURLToPath(import.meta.url)); dir !== dirname(dir); dir = dirname(dir)) {
    if (existsSync(join(dir, "package.json"))) return [join(dir, ".cache", "redis", "bin", "redis-server")]
  }
  return []
}

export const findServerBinary = (): string | undefined =>
  [...onPath("redis-server"), ...onPath("valkey-server"), ...inCheckout()].find(isExecutable)
