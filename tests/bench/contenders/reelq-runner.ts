import { fileURLToPath } from "node:url"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import type { Reelq } from "reelq/promises"
import type { Contender } from "../contender.ts"

/** Pools are the command's, and not exported, so they are found beside the built entry point. */
const besideBuild = (path: string): URL => new URL(path, import.meta.resolve("reelq"))

export const runnerStarter =
  (reelq: Reelq, queue: string): NonNullable<Contender["startRunner"]> =>
  async (maxInFlight) => {
    const { startPools }: typeof import("../../../adapters/runners/start.ts") = await import(
      besideBuild("adapters/runners/start.js").href
    )
    const command = [process.execPath, fileURLToPath(besideBuild("../tests/bench/noop-runner.mjs"))]
    const config = { runners: { node: { command, poolSize: 1, maxInFlight } }, routes: { [queue]: "node" } }
    const scope = Scope.makeUnsafe()
    const { options } = await Effect.runPromise(Scope.provide(startPools(config), scope))
    return {
      work: async (concurrency, onAttempt) => {
        const worker = await reelq.work([], { ...options, concurrency, onAttempt })
        return () => worker.stop()
      },
      close: () => Effect.runPromise(Scope.close(scope, Exit.void)),
    }
  }
