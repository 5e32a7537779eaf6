// How long after a worker is killed its jobs are running elsewhere. It is killed just after it takes them, when
// their leases have longest to run.
import { fork } from "node:child_process"
import { once } from "node:events"
import { fileURLToPath } from "node:url"
import { connect, defineJob, handle } from "reelq/promises"
import { DEFAULTS } from "../../core/defaults.ts"
import { measureOnOwnRedis } from "./own-redis.ts"

const TARGET_SECONDS = 17
const JOBS = DEFAULTS.concurrency
const Job = defineJob("job")

const holdJobs = async (url: string): Promise<void> => {
  let held = 0
  const hold = handle(Job, () => new Promise(() => ++held === JOBS && process.send?.("holding")))
  process.on("disconnect", () => process.exit())
  await (await connect({ url })).work([hold])
}

const measure = (): Promise<void> =>
  measureOnOwnRedis(async ({ url }) => {
    const reelq = await connect({ url })
    const jobs = await reelq.enqueueMany(Job, Array(JOBS).fill({ payload: null }))
    const victim = fork(fileURLToPath(import.meta.url), [url])
    await once(victim, "message")
    victim.kill("SIGKILL")
    const killedAt = performance.now()
    await reelq.work([handle(Job, () => (performance.now() - killedAt) / 1000)])
    const seconds = Math.max(...(await Promise.all(jobs.map((job) => job.result()))).map(Number))
    await reelq.close()
    console.log(
      `All ${JOBS} jobs were running again ${seconds.toFixed(2)} s after the kill (target ${TARGET_SECONDS} s).`,
    )
    return seconds <= TARGET_SECONDS
  })

const [, , victimUrl] = process.argv
await (victimUrl === undefined ? measure() : holdJobs(victimUrl))
