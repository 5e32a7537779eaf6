// Compares the built package's exports and HTTP API with docs/surface, or with --write rewrites that.
import { spawnSync } from "node:child_process"
import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { resolve } from "node:path"
import { pathToFileURL } from "node:url"
import { Extractor, ExtractorConfig, ExtractorLogLevel } from "@microsoft/api-extractor"
import { OPENAPI } from "../adapters/console/http/openapi.ts"

const SCRATCH = ".cache/surface"
const ENTRY = `${SCRATCH}/entry.d.ts`

const MANIFEST: Record<string, { import?: { default: string } }> = JSON.parse(
  readFileSync("package.json", "utf8"),
).exports

const ENTRY_POINTS = Object.entries(MANIFEST).flatMap(([path, entry]) =>
  entry.import === undefined ? [] : { name: path.replace(".", "reelq").replace("/", "_"), file: entry.import.default },
)

/** One module with a namespace for each entry point, so that a type which several share is reported once. */
const writeEntry = (): void => {
  const lines = ENTRY_POINTS.map(({ name, file }) => `import * as ${name} from "../.${file}"\nexport { ${name} }\n`)
  writeFileSync(ENTRY, lines.join(""))
}

/** Stripping an internal member can leave a declaration that refers to it, which the build does not notice. */
const checkDeclarations = (): void => {
  const options = ["--ignoreConfig", "--noEmit", "--strict", "--module", "nodenext", "--types", "node"]
  const { status } = spawnSync("node_modules/.bin/tsc", [...options, ENTRY], { stdio: "inherit" })
  if (status !== 0) throw new Error("The declarations in dist/ do not compile")
}

/** The report shows a class in the same way whether it is exported whole or only as a type. */
const valuesReport = async (): Promise<string> => {
  const lines = ENTRY_POINTS.map(async ({ name, file }) => {
    const values = Object.keys(await import(pathToFileURL(file).href))
    return `- ${name}: ${values.join(", ")}\n`
  })
  return `\n## Exported at run time\n\n${(await Promise.all(lines)).join("")}`
}

const typesReport = (): string => {
  const silent = { default: { logLevel: ExtractorLogLevel.None } }
  const compilerOptions = { module: "NodeNext", target: "ES2023", strict: true, skipLibCheck: true, types: ["node"] }
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: resolve("package.json"),
    configObject: {
      projectFolder: resolve("."),
      mainEntryPointFilePath: resolve(ENTRY),
      newlineKind: "lf",
      compiler: { overrideTsconfig: { compilerOptions, files: [ENTRY] } },
      apiReport: {
        enabled: true,
        reportFileName: "exports",
        reportFolder: resolve(SCRATCH),
        reportTempFolder: resolve(SCRATCH),
        // A type that is only reachable through an export is as much a promise as the export.
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  })
  const { succeeded } = Extractor.invoke(config, {
    localBuild: true,
    messageCallback: (message) => {
      message.handled = message.category === "console"
    },
  })
  if (!succeeded) throw new Error("API Extractor could not read dist/. Build first")
  // Whether a member has a comment is no part of the surface.
  return readFileSync(`${SCRATCH}/exports.api.md`, "utf8").replace(/^ *\/\/ (@public|\(undoc).*\n/gm, "")
}

mkdirSync(SCRATCH, { recursive: true })
writeEntry()
checkDeclarations()

const reports = {
  "exports.api.md": typesReport() + (await valuesReport()),
  "openapi.json": `${JSON.stringify(OPENAPI, null, 2)}\n`,
}

for (const [name, report] of Object.entries(reports)) {
  const path = `docs/surface/${name}`
  if (process.argv.includes("--write")) writeFileSync(path, report)
  else if (readFileSync(path, "utf8").replaceAll("\r\n", "\n") !== report) {
    spawnSync("diff", ["-u", path, "-"], { input: report, stdio: ["pipe", "inherit", "inherit"] })
    console.error(`The public surface differs from ${path}. If that is meant, run: make surface`)
    process.exitCode = 1
  }
}
