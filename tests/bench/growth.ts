// What a job costs, and the slowest script, while the queue holds few jobs and then many.
import { Command } from "commander"
import type { Redis } from "ioredis"
import { connect, defineJob, type EnqueueOptions, handle, type Reelq } from "reelq/promises"
import { meter } from "./meter.ts"
import { measureOnOwnRedis } from "./own-redis.ts"
import { median } from "./statistics.ts"

const TARGET = { growth: 0.2, scriptMs: 50 }
const KINDS = ["waiting", "scheduled", "finished"] as const
const AT_ONCE = 10_000

const Job = defineJob("job")
const payload = "x".repeat(100)

const { from, to, jobs, rounds } = new Command("growth")
  .option("--from <jobs>", "the small size", Number, 100_000)
  .option("--to <jobs>", "the large size", Number, 1_000_000)
  .option("--jobs <count>", "jobs enqueued and run in each round", Number, 20_000)
  .option("--rounds <count>", "rounds to take the median of", Number, 9)
  .parse()
  .opts<Record<"from" | "to" | "jobs" | "rounds", number>>()

const enqueue = async (reelq: Reelq, count: number, options: (index: number) => EnqueueOptions = () => ({})) => {
  for (let done = 0; done < count; done += AT_ONCE) {
    const length = Math.min(AT_ONCE, count - done)
    await reelq.enqueueMany(
      Job,
      Array.from({ length }, (_, index) => ({ payload, ...options(done + index) })),
    )
  }
}

const run = async (reelq: Reelq, count: number): Promise<void> => {
  let left = count
  let reached = (): void => {}
  const enough = new Promise<void>((resolve) => {
    reached = resolve
  })
  const worker = await reelq.work([handle(Job, () => void (--left === 0 && reached()))], { concurrency: 100 })
  await enough
  await worker.stop()
}

const grow = async (reelq: Reelq, kind: (typeof KINDS)[number], by: number, size: number): Promise<void> => {
  // Finished jobs sit at their cap, so each job's cost includes the pruning of another.
  const count = kind === "finished" ? size : 0
  await reelq.configure("default", { retention: { completed: { count, bytes: Number.POSITIVE_INFINITY } } })
  if (kind === "waiting") return enqueue(reelq, by)
  if (kind === "scheduled") return enqueue(reelq, by, (index) => ({ delay: 86_400_000 + index }))
  await enqueue(reelq, by)
  await run(reelq, by)
}

const slowestScriptMs = async (admin: Redis): Promise<number> => {
  const entries = (await admin.slowlog("GET", -1)) as Array<[id: number, at: number, micros: number, Array<string>]>
  await admin.slowlog("RESET")
  const scripts = entries.filter(([, , , [name]]) => /^eval/i.test(name ?? ""))
  return scripts.reduce((slowest, [, , micros]) => Math.max(slowest, micros / 1000), 0)
}

const costPerJob = async (reelq: Reelq, admin: Redis): Promise<{ redis: number; node: number }> => {
  const trials = []
  // The first round only warms up.
  for (let round = 0; round <= rounds; round++) {
    trials.push(await meter(admin, jobs, () => enqueue(reelq, jobs).then(() => run(reelq, jobs))))
  }
  const measured = trials.slice(1)
  const middle = (figure: string): number => median(measured.map((trial) => trial[figure] as number))
  return { redis: middle("Redis µs/job"), node: middle("Node µs/job") }
}

await measureOnOwnRedis(async ({ url, admin }) => {
  await admin.config("SET", "slowlog-log-slower-than", 2000, "slowlog-max-len", 100_000)
  const rows = []
  for (const kind of KINDS) {
    const reelq = await connect({ url })
    await grow(reelq, kind, from, from)
    const small = await costPerJob(reelq, admin)
    await grow(reelq, kind, to - from, to)
    const large = await costPerJob(reelq, admin)
    await reelq.close()
    const growth = (large.redis + large.node) / (small.redis + small.node) - 1
    rows.push({ kind, small, large, growth, scriptMs: await slowestScriptMs(admin) })
    await admin.flushall("SYNC")
  }
  console.log(`CPU to enqueue, run and prune a job, with ${from} → ${to} others in the queue:`)
  console.table(
    rows.map(({ kind, small, large, growth, scriptMs }) => ({
      others: kind,
      "Redis µs": `${small.redis.toFixed(1)} → ${large.redis.toFixed(1)}`,
      "Node µs": `${small.node.toFixed(1)} → ${large.node.toFixed(1)}`,
      growth: `${(100 * growth).toFixed(0)}%`,
      "slowest script, ms": scriptMs.toFixed(1),
    })),
  )
  return rows.every(({ growth, scriptMs }) => growth <= TARGET.growth && scriptMs <= TARGET.scriptMs)
})
