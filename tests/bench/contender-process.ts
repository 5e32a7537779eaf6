import { fork } from "node:child_process"
import { fileURLToPath } from "node:url"
import { build } from "esbuild"
import { tether } from "../../adapters/testing/redis/tether.ts"
import type { ContenderName } from "./contender.ts"
import type { Request } from "./contender-main.ts"
import type { Figures } from "./row.ts"

const TRIAL_TIMEOUT_MS = 600_000

/**
 * Compiles the contenders' side to plain JavaScript. Under tsx, "reelq" would be the source, slowed by tsx's wrappers,
 * and not the built package. `outdir` must be inside the package, for that name to resolve.
 */
export const compileContenders = async (outdir: string): Promise<string> => {
  await build({
    entryPoints: [fileURLToPath(new URL("./contender-main.ts", import.meta.url))],
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    packages: "external",
    tsconfigRaw: {},
  })
  return `${outdir}/contender-main.js`
}

export interface ContenderProcess {
  run(request: Request): Promise<Figures>
  /** Lets it exit by itself, which is when a CPU profile is written. */
  stop(): Promise<void>
}

export const forkContender = (
  entry: string,
  name: ContenderName,
  url: string,
  execArgv: string[],
): ContenderProcess => {
  const child = fork(entry, [name, url], { execArgv })
  tether(child)
  const exited = new Promise<undefined>((resolve) => child.once("exit", () => resolve(undefined)))

  return {
    run: async (request) => {
      const timer = setTimeout(() => child.kill("SIGKILL"), TRIAL_TIMEOUT_MS)
      const answer = new Promise<Figures>((resolve) => child.once("message", resolve).send(request, () => {}))
      const figures = await Promise.race([answer, exited])
      clearTimeout(timer)
      if (figures === undefined) throw new Error(`${name} ${child.killed ? "hung" : "failed"} in row ${request.row}`)
      return figures
    },
    stop: async () => {
      if (child.connected) child.disconnect()
      await exited
    },
  }
}
