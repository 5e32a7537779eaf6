import { setTimeout as delay } from "node:timers/promises"
import { jobMaker, untilStored } from "../load.ts"
import type { Row } from "../row.ts"
import { quantile } from "../statistics.ts"

/** Time for the worker to get back into its blocking read. */
const SETTLE_MS = 1

export const latencyRow: Row = {
  name: "latency",
  title: "Enqueue to handler start, idle worker",
  jobs: 200,
  measure: async ({ queue, jobs, payloadBytes }) => {
    const job = jobMaker(payloadBytes)
    let onStart = (_at: number): void => {}
    const stop = await queue.work(10, () => onStart(performance.now()))
    const micros: number[] = []
    for (let index = 0; index <= jobs; index++) {
      const started = new Promise<number>((resolve) => {
        onStart = resolve
      })
      const sentAt = performance.now()
      await queue.enqueue(job(index))
      micros.push(((await started) - sentAt) * 1000)
      await untilStored(queue)
      await delay(SETTLE_MS)
    }
    await stop()
    // The first job met a worker that was still starting.
    micros.shift()
    return { "p50 µs": quantile(micros, 0.5), "p99 µs": quantile(micros, 0.99) }
  },
}
