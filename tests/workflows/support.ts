import type { JobInfo, JobRef, JobState, Reelq } from "reelq/promises"
import { testQueue } from "reelq/testing"
import { onTestFinished } from "vitest"
import { until } from "../support/until.ts"

export const reaches = (reelq: Reelq, job: JobRef, state: JobState): Promise<JobInfo> =>
  until(async () => {
    const info = await reelq.get(job)
    return info.state === state && info
  })

/** For what needs the clock moved, or events in an exact order. */
export const openKit: typeof testQueue = async (handlers, options) => {
  const queue = await testQueue(handlers, { patience: "30 seconds", ...options })
  onTestFinished(queue.close)
  return queue
}

export const QUICK_RETRY = { backoff: { base: 1 } }
