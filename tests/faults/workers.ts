import type { RedisStoreOptions, WorkerOptions } from "reelq/promises"
import { beforeAll } from "vitest"
import { type Bundle, bundle } from "../support/faults/bundle.ts"
import { type Child, spawnChild } from "../support/faults/child.ts"

const WORKER_PROGRAM = new URL("fixtures/worker.ts", import.meta.url)

export interface WorkerSetup {
  readonly store: RedisStoreOptions
  readonly worker?: WorkerOptions
  /** Milliseconds by which its clock is wrong. */
  readonly clockOffset?: number
  /** A file for its notes. Default: its output. */
  readonly ledger?: string
}

export type SpawnWorker = (setup: WorkerSetup) => Child

/** Call it at the top of a test file. What it gives starts a process with the jobs of `fixtures/jobs.ts`. */
export const workerProcesses = (options?: Parameters<typeof bundle>[1]): SpawnWorker => {
  let built: Bundle
  beforeAll(async () => {
    built = await bundle(WORKER_PROGRAM, options)
    return built.remove
  })
  return (setup) => spawnChild(built.file, { args: [JSON.stringify(setup)] })
}
