import { jobMaker, startWorker, untilStored } from "../load.ts"
import { meter } from "../meter.ts"
import type { Row } from "../row.ts"

const BATCH = 100
const MAX_BACKLOG = 500

export const steadyRow: Row = {
  name: "steady",
  title: "Steady state: producing, working and pruning to 1,000 at once",
  jobs: 8_000,
  keep: 1_000,
  measure: async ({ queue, admin, jobs, payloadBytes }) => {
    const job = jobMaker(payloadBytes)
    const worker = await startWorker(queue, 100)
    const figures = await meter(admin, jobs, async () => {
      for (let first = 0; first < jobs; first += BATCH) {
        // Held back, or this would be a bulk enqueue followed by a drain.
        await worker.handled(first - MAX_BACKLOG)
        await queue.enqueueMany(Array.from({ length: Math.min(BATCH, jobs - first) }, (_, at) => job(first + at)))
      }
      await worker.handled(jobs)
      await untilStored(queue)
    })
    // Shown because pruning that is put off until after the clock stops would flatter the rate.
    const { completed } = await queue.counts()
    await worker.stop()
    return { ...figures, "jobs left unpruned": completed }
  },
}
