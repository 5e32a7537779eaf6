// Gives each entry point a CommonJS face. Both faces are one module, so errors and services are the same objects.
import { readFileSync, writeFileSync } from "node:fs"
import { basename } from "node:path"

interface Entry {
  readonly import: { readonly default: string }
  readonly require: { readonly types: string; readonly default: string }
}

const entries: Array<Entry | string> = Object.values(JSON.parse(readFileSync("package.json", "utf8")).exports)
for (const entry of entries) {
  if (typeof entry === "string") continue
  const module = `./${basename(entry.import.default)}`
  writeFileSync(entry.require.default, `module.exports = require("${module}")\n`)
  writeFileSync(
    entry.require.types,
    `// @ts-ignore Node 20.19 and later can require this.\nexport * from "${module}"\n`,
  )
}
