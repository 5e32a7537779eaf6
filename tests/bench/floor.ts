import type { Redis } from "ioredis"
import { jobMaker } from "./load.ts"
import { meter } from "./meter.ts"
import type { Figures } from "./row.ts"

const BATCH = 100

const SCRIPT = `
for index = 1, #ARGV do
  redis.call("XADD", KEYS[1], "*", "event", ARGV[index])
  redis.call("XADD", KEYS[1], "*", "event", "started")
  redis.call("XADD", KEYS[1], "*", "event", "completed")
end`

export const FLOOR = { name: "floor", title: "Floor: three bare XADDs a job inside one script", jobs: 50_000 }

/** The least that any queue with a log of three events a job could cost. */
export const measureFloor = async (admin: Redis, jobs: number, payloadBytes: number): Promise<Figures> => {
  const sha = String(await admin.script("LOAD", SCRIPT))
  const payloads = Array<string>(BATCH).fill(JSON.stringify(jobMaker(payloadBytes)(0).payload))
  const calls = Math.ceil(jobs / BATCH)
  return meter(admin, calls * BATCH, async () => {
    for (let call = 0; call < calls; call++) await admin.evalsha(sha, 1, "floor", ...payloads)
  })
}
