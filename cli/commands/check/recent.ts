// How many jobs ended lately, at a cost that does not grow with their number.
import { retentionCaps } from "../../../core/queue-settings.ts"
import type { Session } from "../../connection.ts"
import type { QueueOverview } from "../../jobs/queues.ts"

type Ended = "completed" | "failed"

export const recentEndings = async (
  { store, run }: Session,
  { queue, counts, now, settings }: QueueOverview,
  period: number,
): Promise<Readonly<Record<Ended, number>>> => {
  const endedAt = async (view: Ended, offset: number): Promise<number | undefined> =>
    (await run(store.query(queue, { type: "view", view, offset, limit: 1, reverse: true })))[0]?.score

  // Failures outlive completions, so a period that reaches past the kept completions would show failures alone.
  const caps = retentionCaps(settings, "completed")
  const isCapped = counts.completed >= caps.count
  const oldestKept = isCapped ? ((await endedAt("completed", Math.max(0, counts.completed - 1))) ?? now) : 0
  const from = Math.max(now - period, now - caps.age, oldestKept)

  const countSince = async (view: Ended): Promise<number> => {
    let [low, high] = [0, counts[view]]
    while (low < high) {
      const middle = Math.floor((low + high) / 2)
      if (((await endedAt(view, middle)) ?? -1) >= from) low = middle + 1
      else high = middle
    }
    return low
  }
  const [completed, failed] = await Promise.all([countSince("completed"), countSince("failed")])
  return { completed, failed }
}
