import { setTimeout as delay } from "node:timers/promises"
import type { Reelq } from "../../../adapters/promises/reelq.ts"
import { messageOf } from "../../failure.ts"
import { plural } from "../../terminal/format.ts"
import { note, warn } from "../../terminal/output.ts"
import { withProgress } from "../../terminal/progress.ts"
import { untilStopped } from "../../terminal/signals.ts"
import type { Entry } from "./batch.ts"

/** An entry after `--wait`. A job that did not complete has a `problem`. */
export interface Awaited extends Entry {
  readonly completed?: boolean
  readonly result?: unknown
}

const LONGEST_TIMER = 2 ** 31 - 1

export const awaitAll = async (
  reelq: Reelq,
  entries: ReadonlyArray<Entry>,
  timeout: number | undefined,
): Promise<ReadonlyArray<Awaited>> => {
  const jobs = entries.flatMap((entry) => (entry.id && entry.queue ? { entry, id: entry.id, queue: entry.queue } : []))
  const served = (await reelq.workers()).flatMap(({ queues }) => queues)
  const queue = jobs[0]?.queue
  if (queue !== undefined && !served.includes(queue)) note(`No worker serves ${queue} now. Waiting for one.`)

  const endings = new Map<Entry, Partial<Awaited>>()
  await withProgress("Waiting", jobs.length, (advance) => {
    const ends = jobs.map(async ({ entry, ...job }) => {
      const ending = await reelq.result(job).then(
        (result) => ({ completed: true, result }),
        (error) => ({ completed: false, problem: messageOf(error) }),
      )
      endings.set(entry, ending)
      advance(1)
    })
    const limit = timeout === undefined ? [] : [delay(Math.min(timeout, LONGEST_TIMER))]
    return Promise.race([Promise.all(ends), untilStopped(), ...limit])
  })
  for (const { problem } of endings.values()) if (problem !== undefined) warn(problem)
  const left = jobs.length - endings.size
  if (left > 0) warn(`Stopped waiting for ${plural(left, "job")}, which will still run`)
  return entries.map((entry) => ({ ...entry, completed: false, ...endings.get(entry) }))
}
