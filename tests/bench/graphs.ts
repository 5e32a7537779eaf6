// Prints the slowest script of each large graph, from the SLOWLOG of a Redis of its own.
// node --import tsx tests/bench/graphs.ts
import { connect, defineJob, handle, type Reelq } from "reelq/promises"
import { startRedis } from "reelq/testing"
import { command } from "../support/faults/command.ts"

const Task = defineJob<number, number>("task")
const Fan = defineJob<number, number>("fan")
const handlers = [
  handle(Task, (n) => n),
  handle(
    Fan,
    async (width, ctx) =>
      (await Promise.all(Array.from({ length: width }, (_, n) => ctx.call(`${n}`, Task, n)))).length,
  ),
]
const many = (reelq: Reelq, length: number, options = {}) =>
  reelq.enqueueMany(
    Task,
    Array.from({ length }, (_, payload) => ({ payload, ...options })),
  )

const graphs: Record<string, (reelq: Reelq) => Promise<unknown>> = {
  "20,000 dependants of a job that completes": async (reelq) =>
    many(reelq, 20_000, { queue: "other", dependsOn: [await reelq.enqueue(Task, 0)] }),
  "20,000 dependants of a job that is cancelled": async (reelq) => {
    const root = await reelq.enqueue(Task, 0)
    await many(reelq, 20_000, { queue: "other", dependsOn: [root] })
    await (await reelq.work(handlers, { queues: ["other"], burst: true })).done()
    await reelq.cancel(root)
  },
  "20 jobs that each depend on 1,000": async (reelq) =>
    many(reelq, 20, { queue: "other", dependsOn: await many(reelq, 1000) }),
  "a parent of 1,000 children": (reelq) => reelq.enqueue(Fan, 1000),
}

const redis = await startRedis({
  docker: false,
  args: ["--slowlog-log-slower-than", "1000", "--slowlog-max-len", "100000"],
})
for (const [index, [name, build]] of Object.entries(graphs).entries()) {
  const reelq = await connect({ url: redis.url, prefix: `graph${index}` })
  await command(redis.url, "SLOWLOG", "RESET")
  await build(reelq)
  await (await reelq.work(handlers, { queues: ["other"], burst: true })).done()
  await (await reelq.work(handlers, { queues: ["default", "other"], concurrency: 100, burst: true })).done()
  const entries = (await command(redis.url, "SLOWLOG", "GET", -1)) as Array<[number, number, number]>
  const times = entries.map(([, , micros]) => micros / 1000).sort((a, b) => b - a)
  const left = (await reelq.counts("other")).waiting + (await reelq.counts("default")).waiting
  console.log(
    `${name}: slowest ${times
      .slice(0, 3)
      .map((time) => time.toFixed(1))
      .join(", ")} ms; ${left} left waiting`,
  )
  await reelq.close()
}
await redis.stop()
