import { mkdir, mkdtemp, rm } from "node:fs/promises"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { Redis } from "ioredis"
import { startRedis } from "../../adapters/testing/redis/start.ts"
import type { ContenderName } from "./contender.ts"
import { type ContenderProcess, compileContenders, forkContender } from "./contender-process.ts"
import type { Options } from "./options.ts"
import type { Figures, Row } from "./row.ts"

const CACHE = fileURLToPath(new URL("../../.cache", import.meta.url))

export interface Arena {
  readonly admin: Redis
  /** Runs one trial, and empties Redis after it. */
  trial(name: ContenderName, row: Row, jobs: number, payloadBytes: number): Promise<Figures>
  close(): Promise<void>
}

/** A Redis of the benchmark's own, and a process for each contender, which stays warm from trial to trial. */
export const openArena = async ({ quick, cpuProf }: Options): Promise<Arena> => {
  // Docker's port forwarding would be a large part of every round trip.
  const redis = await startRedis({ docker: false })
  const admin = new Redis(redis.url)
  await mkdir(CACHE, { recursive: true })
  const outdir = await mkdtemp(join(CACHE, "bench-"))
  const entry = await compileContenders(outdir)

  const processes = new Map<ContenderName, ContenderProcess>()
  const processOf = (name: ContenderName): ContenderProcess => {
    const profile = ["--cpu-prof", `--cpu-prof-dir=${join(CACHE, "profiles", name)}`]
    const running = processes.get(name) ?? forkContender(entry, name, redis.url, cpuProf ? profile : [])
    processes.set(name, running)
    return running
  }

  return {
    admin,
    trial: async (name, row, jobs, payloadBytes) => {
      const request = { row: row.name, jobs, payloadBytes, quick }
      if (row.prepare) await processOf(name).run({ ...request, phase: "prepare" })
      const fresh = row.freshProcess ? forkContender(entry, name, redis.url, []) : undefined
      const figures = await (fresh ?? processOf(name)).run({ ...request, phase: "measure" })
      await fresh?.stop()
      await admin.flushall("SYNC")
      return figures
    },
    close: async () => {
      await Promise.all([...processes.values()].map((running) => running.stop()))
      admin.disconnect()
      await redis.stop()
      await rm(outdir, { recursive: true, force: true })
    },
  }
}
