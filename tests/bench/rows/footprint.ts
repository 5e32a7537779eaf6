import { setTimeout as delay } from "node:timers/promises"
import type { Redis } from "ioredis"
import { drain, fill } from "../load.ts"
import { readInfo } from "../meter.ts"
import type { Row } from "../row.ts"

const IDLE_SETTLE_MS = 500
const IDLE_WINDOW_MS = 5_000

/** Without connections' buffers, which are no part of a job. */
const storedBytes = async (admin: Redis): Promise<number> => {
  // INFO's own figure for the buffers lags behind.
  const clients = String(await admin.client("LIST")).matchAll(/tot-mem=(\d+)/g)
  const buffers = [...clients].reduce((sum, [, bytes]) => sum + Number(bytes), 0)
  return (await readInfo(admin, "memory"))("used_memory") - buffers
}

export const footprintRows: Row[] = [
  {
    name: "bytes",
    title: "Redis bytes per finished job, history included",
    jobs: 5_000,
    once: true,
    measure: async (trial) => {
      const before = await storedBytes(trial.admin)
      await fill(trial)
      await drain(trial, 100)
      return { "bytes/job": ((await storedBytes(trial.admin)) - before) / trial.jobs }
    },
  },
  {
    name: "memory",
    title: "Worker memory, concurrency 100",
    jobs: 5_000,
    once: true,
    freshProcess: true,
    prepare: fill,
    measure: async (trial) => {
      await drain(trial, 100)
      return { "RSS MiB after a drain": process.memoryUsage.rss() / 2 ** 20 }
    },
  },
  {
    name: "idle",
    title: "Idle worker",
    jobs: 0,
    once: true,
    oneSize: true,
    measure: async ({ queue, admin, quick }) => {
      const executed = async (): Promise<number> => (await readInfo(admin, "stats"))("total_commands_processed")
      const stop = await queue.work(10, () => {})
      const windowMs = quick ? 50 : IDLE_WINDOW_MS
      await delay(Math.min(IDLE_SETTLE_MS, windowMs))
      const before = await executed()
      await delay(windowMs)
      // Less the first INFO.
      const commands = (await executed()) - before - 1
      await stop()
      return { "commands/s, those in scripts too": (commands * 1000) / windowMs }
    },
  },
]
