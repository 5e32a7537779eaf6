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
const importCopy = async (file: string, text: string): ReturnType<typeof importFile> => {
  const copy = join(dirname(file), `${COPY_PREFIX}${process.pid}${extname(file)}`)
  await writeFile(copy, text, { flag: "wx", mode: 0o600 })
  try {
    return await importFile(copy)
  } finally {
    await rm(copy, { force: true })
  }
}

/** Gives the file's default export. */
export const importConfig = async (file: string): Promise<unknown> => {
  const text = await readText(file)
  if (/\.[cm]?ts$/.test(file)) await enableTypeScript()
  const isUtf8 = encodingOf(await readFile(file)) === "utf-8"
  const { default: exported } = await (isUtf8 ? importFile(file) : importCopy(file, text))
  // Compiled to CommonJS, the default export is a field of `module.exports`.
  const isCompiled = typeof exported === "object" && exported !== null && "__esModule" in exported
  return isCompiled ? (exported as { readonly default?: unknown }).default : exported
}
