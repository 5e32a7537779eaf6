// Runs a config file, whether its project is ESM or CommonJS.
import { readFile, rm, writeFile } from "node:fs/promises"
import { createRequire } from "node:module"
import { dirname, extname, join, sep } from "node:path"
import { fileURLToPath, pathToFileURL } from "node:url"
import { encodingOf, readText } from "../../adapters/config/text.ts"

const OWN_CODE = fileURLToPath(new URL("../..", import.meta.url))

/** What the UTF-8 copy of a config is named by, for the moment that it exists. */
export const COPY_PREFIX = ".reelq-config-"

const enableTypeScript = async (): Promise<void> => {
  const [esm, commonJs] = await Promise.all([import("tsx/esm/api"), import("tsx/cjs/api")])
  const loaders = createRequire(import.meta.url).extensions
  const byNode = loaders[".js"]
  esm.register()
  commonJs.register()
  const byTsx = loaders[".js"]
  // tsx would compile a second, CommonJS copy of reelq and Effect, whose classes the worker's copy would not know.
  loaders[".js"] = (module, file) =>
    (file.includes(`${sep}node_modules${sep}`) || file.startsWith(OWN_CODE) ? byNode : byTsx)(module, file)
}

const importFile = (file: string): Promise<{ readonly default?: unknown }> => import(pathToFileURL(file).href)

/** Node reads code only as UTF-8. The copy lies beside the file, so that its imports lead to the same places. */
const importCopy = async (file: string, text: string, ending = extname(file)): ReturnType<typeof importFile> => {
  const copy = join(dirname(file), `${COPY_PREFIX}${process.pid}${ending}`)
  await writeFile(copy, text, { flag: "wx", mode: 0o600 })
  try {
    return await importFile(copy)
  } finally {
    await rm(copy, { force: true })
  }
}

const importText = async (file: string, text: string): ReturnType<typeof importFile> => {
  const isUtf8 = encodingOf(await readFile(file)) === "utf-8"
  try {
    return await (isUtf8 ? importFile(file) : importCopy(file, text))
  } catch (error) {
    // A CommonJS project compiles its `.ts` files to a form that cannot await.
    const awaits = String(error).includes("Top-level await") && extname(file) === ".ts"
    if (!awaits) throw error
    return importCopy(file, text, ".mts")
  }
}

/** Standard output is for results, and a config may print as it loads, as dotenv does. */
const printingToStderr = async <Value>(work: () => Promise<Value>): Promise<Value> => {
  const { write } = process.stdout
  let isLoading = true
  // A logger that the config sets up may keep this function, or wrap it, so it is never taken out again.
  process.stdout.write = (...args: Array<unknown>) =>
    isLoading ? Reflect.apply(process.stderr.write, process.stderr, args) : Reflect.apply(write, process.stdout, args)
  try {
    return await work()
  } finally {
    isLoading = false
  }
}

/** Gives the file's default export. */
export const importConfig = async (file: string): Promise<unknown> => {
  const text = await readText(file)
  if (/\.[cm]?ts$/.test(file)) await enableTypeScript()
  const { default: exported } = await printingToStderr(() => importText(file, text))
  // Compiled to CommonJS, the default export is a field of `module.exports`.
  const isCompiled = typeof exported === "object" && exported !== null && "__esModule" in exported
  return isCompiled ? (exported as { readonly default?: unknown }).default : exported
}
