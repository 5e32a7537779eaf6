import { isBuiltin } from "node:module"
import { posix } from "node:path"

/** Each may import from itself and from those before it. */
const LAYERS = ["core", "actors", "adapters", "index.ts", "cli"]
const NOT_SOURCE = ["tests", "docs"]
const MAY_USE_IOREDIS = ["adapters/redis/", "adapters/rrq/"]
const BUILTINS_IN_CORE = ["node:crypto", "node:buffer", "node:util"]

// Comments and strings are matched too, and so stepped over: an import quoted in one is no import.
const TOKEN = new RegExp(
  [
    String.raw`(?<![.\w$])(?:from|import|(?:import|require)\s*\((?:\s*/\*.*?\*/)*)\s*["'](?<specifier>[^"'\n]+)["']`,
    String.raw`//[^\n]*`,
    String.raw`/\*.*?\*/`,
    String.raw`"(?:\\.|[^"\\\n])*"`,
    String.raw`'(?:\\.|[^'\\\n])*'`,
    // A regular expression may hold a lone quote.
    String.raw`(?<=[(,=:] ?)/(?:\\.|[^/\\\n])+/`,
    String.raw`\x60(?:\\.|[^\x60\\])*\x60`,
  ].join("|"),
  "gs",
)

const topOf = (path: string): string => path.split("/")[0] ?? path

const directionProblem = (path: string, specifier: string): string | undefined => {
  const target = topOf(posix.join(posix.dirname(path), specifier))
  if (target === "package.json") return undefined
  if (!LAYERS.includes(target)) return "source imports only source"
  return LAYERS.indexOf(target) > LAYERS.indexOf(topOf(path))
    ? "imports point one way: cli → adapters → actors → core"
    : undefined
}

const importProblem = (path: string, specifier: string): string | undefined => {
  if (specifier.startsWith(".")) return directionProblem(path, specifier)
  if (topOf(specifier) === "reelq") return "source imports its own modules by relative path"
  if (specifier === "effect") return 'import Effect by module, as in "effect/Effect": its index is slow to load'
  if (topOf(specifier) === "ioredis" && !MAY_USE_IOREDIS.some((folder) => path.startsWith(folder))) {
    return "only adapters/redis and adapters/rrq import ioredis"
  }
  if (topOf(path) === "core" && isBuiltin(specifier) && !BUILTINS_IN_CORE.includes(specifier)) {
    return `core does no I/O: of Node's modules it may use ${BUILTINS_IN_CORE.join(" and ")}`
  }
  return undefined
}

/** The rules that one file breaks, a line each. `path` is from the repository's root, with forward slashes. */
export const checkFile = (path: string, text: string): string[] => {
  const top = topOf(path)
  if (top.startsWith(".") || NOT_SOURCE.includes(top) || top.endsWith(".config.ts")) return []
  if (!LAYERS.includes(top)) return [`${path}: source belongs in core, actors, adapters or cli`]

  return [...text.matchAll(TOKEN)].flatMap((match) => {
    const specifier = match.groups?.specifier
    const problem = specifier === undefined ? undefined : importProblem(path, specifier)
    if (problem === undefined) return []
    return [`${path}:${text.slice(0, match.index).split("\n").length}: "${specifier}": ${problem}`]
  })
}
