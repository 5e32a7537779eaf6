import { randomBytes } from "node:crypto"
import { setTimeout as delay } from "node:timers/promises"
import type { Contender, NewJob } from "./contender.ts"
import { meter } from "./meter.ts"
import type { Figures, Trial } from "./row.ts"

const BULK_SIZE = 1_000
const JSON_OVERHEAD = '{"index":1000,"text":""}'.length

/** The text is random, so that Redis cannot compress it away. */
export const jobMaker = (payloadBytes: number, keys?: number): ((index: number) => NewJob) => {
  const text = randomBytes(payloadBytes).toString("base64url").slice(JSON_OVERHEAD, payloadBytes)
  if (keys === undefined) return (index) => ({ payload: { index, text } })
  return (index) => ({ payload: { index, text }, key: `key-${index % keys}` })
}

export const fill = async ({ queue, jobs, payloadBytes }: Trial, keys?: number): Promise<void> => {
  const job = jobMaker(payloadBytes, keys)
  for (let first = 0; first < jobs; first += BULK_SIZE) {
    await queue.enqueueMany(Array.from({ length: Math.min(BULK_SIZE, jobs - first) }, (_, at) => job(first + at)))
  }
}

export interface CountingWorker {
  /** Resolves once the handler has been called this often. One waiter at a time. */
  handled(count: number): Promise<void>
  stop(): Promise<void>
}

export const startWorker = async (queue: Contender, concurrency: number): Promise<CountingWorker> => {
  let calls = 0
  let waiter: { count: number; resolve: () => void } | undefined
  const stop = await queue.work(concurrency, () => {
    if (++calls === waiter?.count) waiter.resolve()
  })
  const handled = (count: number): Promise<void> =>
    new Promise((resolve) => {
      if (calls >= count) resolve()
      else waiter = { count, resolve }
    })
  return { handled, stop }
}

/** A job counts when its completion is stored. Ask only after the last handler call: polling loads Redis. */
export const untilStored = async (queue: Contender): Promise<void> => {
  while ((await queue.counts()).unfinished > 0) await delay(1)
}

/** A figure is worthless if jobs were lost, failed or pruned on the way. */
export const assertCount = async ({ queue, jobs }: Trial, state: "unfinished" | "completed"): Promise<void> => {
  const found = (await queue.counts())[state]
  if (found === jobs) return
  throw new Error(`Expected ${jobs} ${state} jobs in Redis, found ${found}. A large --scale can pass a retention cap`)
}

/** Works off a filled queue. The worker's start is on the clock, and its stop is not. */
export const drain = async (trial: Trial, concurrency: number, completedAfter = trial.jobs): Promise<Figures> => {
  let worker: CountingWorker | undefined
  const figures = await meter(trial.admin, trial.jobs, async () => {
    worker = await startWorker(trial.queue, concurrency)
    await worker.handled(trial.jobs)
    await untilStored(trial.queue)
  })
  await worker?.stop()
  await assertCount({ ...trial, jobs: completedAfter }, "completed")
  return figures
}
