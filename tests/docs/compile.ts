import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises"
import { dirname, join } from "node:path"
import { runProcess } from "../support/run-process.ts"
import { ROOT, type Sample } from "./pages.ts"

/** As a user's project would be. Inside this package, "reelq" resolves through its `exports` to dist/. */
const TSCONFIG = {
  compilerOptions: {
    target: "ES2023",
    module: "NodeNext",
    moduleDetection: "force",
    types: ["node"],
    strict: true,
    skipLibCheck: true,
    rewriteRelativeImportExtensions: true,
  },
}

export interface Compiled {
  /** The compiler's complaints about one sample, with the page's line numbers. */
  errorsOf(sample: Sample): ReadonlyArray<string>
  scriptOf(sample: Sample): string
  remove(): Promise<void>
}

/** Compiles all samples in one run. Those of a page share a folder, so one may import a file that another shows. */
export const compile = async (samples: ReadonlyArray<Sample>): Promise<Compiled> => {
  await mkdir(join(ROOT, ".cache"), { recursive: true })
  const folder = await mkdtemp(join(ROOT, ".cache", "samples-"))
  const pathOf = ({ page, line, file }: Sample): string => {
    const isFirst = samples.find((other) => other.page === page && other.file === file)?.line === line
    return join(page, file !== undefined && isFirst ? file : `line-${line}.ts`)
  }
  for (const sample of samples) {
    const path = join(folder, pathOf(sample))
    await mkdir(dirname(path), { recursive: true })
    await writeFile(path, "\n".repeat(sample.line) + sample.code)
  }
  await writeFile(join(folder, "tsconfig.json"), JSON.stringify(TSCONFIG))

  const { code, output } = await runProcess(join(ROOT, "node_modules/.bin/tsc"), ["--pretty", "false"], { cwd: folder })
  const errors = output.split(/\n(?=\S)/)
  const errorsOf = (sample: Sample): ReadonlyArray<string> =>
    errors.filter((error) => error.startsWith(`${pathOf(sample)}(`))
  const remove = (): Promise<void> => rm(folder, { recursive: true, force: true })
  if (code !== 0 && samples.every((sample) => errorsOf(sample).length === 0)) {
    await remove()
    throw new Error(`The samples could not be compiled:\n${output}`)
  }
  return { errorsOf, remove, scriptOf: (sample) => join(folder, pathOf(sample).replace(/\.ts$/, ".js")) }
}
