import { assertCount, fill, jobMaker } from "../load.ts"
import { meter } from "../meter.ts"
import type { Row, Trial } from "../row.ts"

const timed =
  (enqueue: (trial: Trial) => Promise<unknown>): Row["measure"] =>
  async (trial) => {
    const figures = await meter(trial.admin, trial.jobs, () => enqueue(trial))
    await assertCount(trial, "unfinished")
    return figures
  }

const fromCallers = (callers: number): Row["measure"] =>
  timed(({ queue, jobs, payloadBytes }) => {
    const job = jobMaker(payloadBytes)
    let next = 0
    const caller = async (): Promise<void> => {
      while (next < jobs) await queue.enqueue(job(next++))
    }
    return Promise.all(Array.from({ length: callers }, caller))
  })

export const enqueueRows: Row[] = [
  { name: "bulk", title: "Bulk enqueue, 1,000 a call", jobs: 10_000, measure: timed(fill) },
  { name: "enqueue-100", title: "Single enqueues from 100 callers", jobs: 5_000, measure: fromCallers(100) },
  { name: "enqueue-1", title: "Single enqueues, one at a time", jobs: 2_000, measure: fromCallers(1) },
]
