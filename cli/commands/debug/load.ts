// Made-up workers, and a steady stream of jobs.
import { randomInt } from "node:crypto"
import { setTimeout as delay } from "node:timers/promises"
import { checkQueue } from "../../../core/checks.ts"
import { DEFAULTS } from "../../../core/defaults.ts"
import { randomName } from "../../../core/ids.ts"
import { defineJob } from "../../../core/job.ts"
import { STEP } from "../../../core/limits.ts"
import { withSession } from "../../connection.ts"
import type { ConnectionFlags, JsonFlag } from "../../options.ts"
import { amount, plural, span } from "../../terminal/format.ts"
import { note, print, printJson } from "../../terminal/output.ts"
import { withProgress } from "../../terminal/progress.ts"
import { untilStopped } from "../../terminal/signals.ts"
import { GENERATED, TEST_QUEUES } from "./samples.ts"

interface Input extends ConnectionFlags {
  readonly duration: number
}

/** Calls `tick` with the time so far, each `pause`, until `duration` is over or a signal comes. Gives the time taken. */
const repeat = async (
  duration: number,
  pause: number,
  tick: (elapsed: number) => Promise<unknown>,
): Promise<number> => {
  const stop = new AbortController()
  void untilStopped().then(() => stop.abort())
  const startedAt = performance.now()
  for (;;) {
    const elapsed = performance.now() - startedAt
    const isBehind = (await tick(Math.min(elapsed, duration))) === true
    if (elapsed >= duration || stop.signal.aborted) return performance.now() - startedAt
    if (!isBehind) await delay(Math.min(pause, duration - elapsed), undefined, { signal: stop.signal }).catch(() => {})
  }
}

export const generateWorkers = (input: Input & { readonly count: number }): Promise<void> =>
  withSession(input, async ({ store, run }) => {
    const { concurrency, lease } = DEFAULTS
    const workers = Array.from({ length: input.count }, () => ({
      ...{ id: `${GENERATED}-${randomName(6)}`, host: GENERATED, pid: process.pid, state: "running" as const },
      ...{ queues: TEST_QUEUES, concurrency, startedAt: Date.now(), completed: 0, retried: 0, failed: 0, jobs: [] },
    }))
    const beat = (ttl: number): Promise<unknown> =>
      Promise.all(
        workers.map((worker) => {
          worker.completed += randomInt(concurrency)
          return run(store.heartbeat({ ...worker, active: randomInt(concurrency + 1) }, ttl))
        }),
      )
    note(`Showing ${plural(input.count, "worker")} for ${span(input.duration)}. Ctrl-C to stop.`)
    await repeat(input.duration, 1000, () => beat(lease))
    await beat(0)
  })

interface StressInput extends Input, JsonFlag {
  readonly jobsPerSecond: number
  readonly queues?: ReadonlyArray<string>
}

export const stressTest = (input: StressInput): Promise<void> =>
  withSession(input, async ({ reelq, config }) => {
    const StressTestJob = defineJob<{ readonly index: number }>("stress_test_job", config.rrqDefaults)
    const queues = (input.queues ?? ["stress_test"]).map((queue) => checkQueue(queue, "--queues"))
    const dueBy = (elapsed: number): number => Math.floor((elapsed * input.jobsPerSecond) / 1000)
    let enqueued = 0
    const took = await withProgress("Enqueueing", dueBy(input.duration), (advance) =>
      repeat(input.duration, 20, async (elapsed) => {
        const length = Math.min(dueBy(elapsed) - enqueued, 10 * STEP.jobs)
        const indexes = Array.from({ length }, (_, offset) => enqueued + offset)
        await reelq.enqueueMany(
          StressTestJob,
          indexes.map((index) => ({ payload: { index }, queue: queues[index % queues.length] })),
        )
        enqueued += length
        advance(length)
        return enqueued < dueBy(elapsed)
      }),
    )
    const jobsPerSecond = Math.round((enqueued * 1000) / Math.max(1, took))
    if (input.json) printJson({ enqueued, duration: Math.round(took), jobsPerSecond })
    else
      print(
        `Enqueued ${plural(enqueued, "job")} in ${span(took)}: ${amount(jobsPerSecond)} a second, of ${amount(input.jobsPerSecond)} asked.`,
      )
  })
