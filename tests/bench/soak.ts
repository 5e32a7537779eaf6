// A steady mixed load, to see that the memory of the worker and of Redis levels off.
import { setTimeout as delay } from "node:timers/promises"
import { Command } from "commander"
import { connect, defineJob, handle, type Reelq } from "reelq/promises"
import { readInfo } from "./meter.ts"
import { measureOnOwnRedis } from "./own-redis.ts"
import { median } from "./statistics.ts"

const TARGET_GROWTH = 0.1
const SAMPLES = 20
const JOBS_PER_ROUND = 100
const MiB = 1024 * 1024

const { minutes, rate } = new Command("soak")
  .option("--minutes <count>", "how long to run", Number, 10)
  .option("--rate <jobs>", "jobs a second", Number, 1000)
  .parse()
  .opts<Record<"minutes" | "rate", number>>()
const duration = minutes * 60_000

const Plain = defineJob("plain")
const Flaky = defineJob("flaky", { maxAttempts: 2, backoff: { base: 10, max: 10 } })
const Flow = defineJob("flow")
const payload = "x".repeat(100)

const handlers = [
  handle(Plain, () => payload),
  handle(Flaky, (failures, ctx) => (ctx.attempt > Number(failures) ? payload : Promise.reject(new Error("not now")))),
  handle(Flow, async (_, ctx) => {
    await ctx.step("first", () => ctx.progress(0.5))
    await ctx.sleep("nap", 10)
    return ctx.call("child", Plain, payload)
  }),
]

/** Keys are never used twice, so whatever is kept per key would show. */
const enqueueRound = async (reelq: Reelq, round: number): Promise<unknown> => {
  const first = await reelq.enqueue(Plain, payload, { unique: { key: `u${round}`, ttl: 1000 } })
  return Promise.all([
    first.result(),
    reelq.enqueueMany(Plain, Array(70).fill({ payload })),
    reelq.enqueueMany(Plain, Array(10).fill({ payload, key: `k${round}` })),
    reelq.enqueueMany(Plain, Array(5).fill({ payload, delay: 500 })),
    reelq.enqueueMany(Plain, Array(3).fill({ payload, dependsOn: [first] })),
    reelq.enqueueMany(Flaky, [...Array(6).fill({ payload: 1 }), { payload: 2 }]),
    reelq.enqueueMany(Flow, Array(2).fill({ payload })),
  ])
}

await measureOnOwnRedis(async ({ url, admin }) => {
  const reelq = await connect({ url })
  // Redis's memory can level off only once retention has begun to remove jobs.
  const kept = { age: duration / 10 }
  await reelq.configure("default", { retention: { completed: kept, failed: kept } })
  await reelq.schedule("tick", Plain, payload, { cron: "* * * * * *" })
  await reelq.work(handlers, { concurrency: 100 })

  const began = performance.now()
  const samples: Array<Record<"heap" | "resident" | "redis", number>> = []
  for (let round = 0; samples.length < SAMPLES; round++) {
    await enqueueRound(reelq, round)
    await delay(Math.max(0, began + ((round + 1) * JOBS_PER_ROUND * 1000) / rate - performance.now()))
    if (performance.now() - began < ((samples.length + 1) * duration) / SAMPLES) continue
    gc?.()
    const { heapUsed, rss } = process.memoryUsage()
    const sample = { heap: heapUsed, resident: rss, redis: (await readInfo(admin, "memory"))("used_memory") }
    samples.push(sample)
    const sizes = Object.entries(sample).map(([name, bytes]) => `${name} ${(bytes / MiB).toFixed(1)} MiB`)
    console.log(`${((performance.now() - began) / 1000).toFixed(0).padStart(5)} s  ${sizes.join("  ")}`)
  }
  console.log(`${(await reelq.overview("default")).totals.enqueued} jobs. From the second quarter to the last:`)
  await reelq.close()

  const growths = (["heap", "resident", "redis"] as const).map((name) => {
    const quarter = (index: number): number =>
      median(samples.slice((index * SAMPLES) / 4, ((index + 1) * SAMPLES) / 4).map((sample) => sample[name]))
    const growth = quarter(3) / quarter(1) - 1
    console.log(`  ${name} ${(100 * growth).toFixed(1)}%`)
    return growth
  })
  return growths.every((growth) => growth <= TARGET_GROWTH)
})
