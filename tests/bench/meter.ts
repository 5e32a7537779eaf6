import type { Redis } from "ioredis"
import type { Figures } from "./row.ts"

/** Reads INFO once, and gives its numeric fields by name. */
export const readInfo = async (admin: Redis, section: string): Promise<(field: string) => number> => {
  const text = await admin.info(section)
  return (field) => Number(new RegExp(`^${field}:(.*)`, "m").exec(text)?.[1])
}

const redisCpuMicros = async (admin: Redis): Promise<number> => {
  const info = await readInfo(admin, "cpu")
  return (info("used_cpu_sys") + info("used_cpu_user")) * 1e6
}

/** Times `work`, and charges its jobs with the CPU that this process (all threads) and Redis used meanwhile. */
export const meter = async (admin: Redis, jobs: number, work: () => Promise<unknown>): Promise<Figures> => {
  const redisBefore = await redisCpuMicros(admin)
  const nodeBefore = process.cpuUsage()
  const start = performance.now()
  await work()
  const seconds = (performance.now() - start) / 1000
  const { user, system } = process.cpuUsage(nodeBefore)
  return {
    "jobs/s": jobs / seconds,
    "Node µs/job": (user + system) / jobs,
    "Redis µs/job": ((await redisCpuMicros(admin)) - redisBefore) / jobs,
  }
}
