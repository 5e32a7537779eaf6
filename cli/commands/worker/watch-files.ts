// Which files `worker watch` looks at.
import { once } from "node:events"
import { existsSync, readFileSync, statSync } from "node:fs"
import { basename, dirname, join, relative, sep } from "node:path"
import { type FSWatcher, watch } from "chokidar"
import ignore, { type Ignore } from "ignore"
import picomatch from "picomatch"
import type { WatchConfig } from "../../../adapters/config/config.ts"
import { decodeText } from "../../../adapters/config/text.ts"
import { projectFolders } from "../../config/find.ts"
import { COPY_PREFIX } from "../../config/import.ts"
import { Failure } from "../../failure.ts"

const DEFAULT_INCLUDE = ["*.{ts,tsx,mts,cts,js,jsx,mjs,cjs,py,json,toml}"]
const ALWAYS_IGNORED = [".git", "node_modules", ".venv", "__pycache__", `${COPY_PREFIX}*`]

const slashed = (from: string, path: string): string => relative(from, path).split(sep).join("/")

/** As in `.gitignore`, a glob without a slash matches at any depth. */
const matcher = (globs: ReadonlyArray<string>): ((path: string) => boolean) =>
  picomatch(
    globs.map((glob) => glob.replace(/\/$/, "")).map((glob) => (glob.includes("/") ? glob : `**/${glob}`)),
    { dot: true },
  )

/** Asks the `.gitignore` of each folder above a path, nearest first, as git does. */
const gitIgnores = (root: string): ((path: string, isFolder: boolean) => boolean) => {
  const top = projectFolders(root).at(-1)
  const rules = new Map<string, Ignore>()
  const rulesOf = (folder: string): Ignore => {
    const file = join(folder, ".gitignore")
    const known = rules.get(folder) ?? ignore().add(existsSync(file) ? decodeText(readFileSync(file), file) : "")
    rules.set(folder, known)
    return known
  }
  return (path, isFolder) => {
    for (let folder = dirname(path); ; folder = dirname(folder)) {
      const { ignored, unignored } = rulesOf(folder).test(slashed(folder, path) + (isFolder ? "/" : ""))
      if (ignored || unignored || folder === top || folder === dirname(folder)) return ignored
    }
  }
}

/** Calls `changed` with each path, from `root`, that is added, changed or removed. Resolves once it is looking. */
export const watchFiles = async (
  root: string,
  { include = DEFAULT_INCLUDE, ignore: ignored = [], gitignore = true }: WatchConfig,
  changed: (path: string) => void,
): Promise<FSWatcher> => {
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory())
    throw new Failure(`There is no folder ${root} to watch`)
  const isIncluded = matcher(include)
  const isIgnored = matcher([...ALWAYS_IGNORED, ...ignored])
  const isGitIgnored = gitIgnores(root)
  const watcher = watch(root, {
    ignoreInitial: true,
    ignorePermissionErrors: true,
    ignored: (path, stats) => {
      const name = slashed(root, path)
      if (name === "" || name.startsWith("../") || name === "..") return false
      if (isIgnored(name)) return true
      // It is part of the config, although git nearly always ignores it.
      if (stats === undefined || (stats.isFile() && basename(path) === ".env")) return false
      return (stats.isFile() && !isIncluded(name)) || (gitignore && isGitIgnored(path, stats.isDirectory()))
    },
  })
  for (const event of ["add", "change", "unlink"] as const) watcher.on(event, (path) => changed(slashed(root, path)))
  await once(watcher, "ready")
  return watcher
}
