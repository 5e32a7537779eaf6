import type { Rig } from "../../adapters/store/contract/rig.ts"
import { assertSound } from "../../adapters/store/contract/soundness.ts"

/** Everything that a store will say of a queue, once its views have been checked against the fold of its log. */
export const observe = async (rig: Rig) => {
  const snapshot = await assertSound(rig)
  const ids = [...snapshot.records.keys()].sort()
  const [outbox, { schedules }, subscribers, jobs, summaries, { removedThrough }] = await Promise.all([
    rig.ask({ type: "outbox" }),
    rig.ask({ type: "schedules", offset: 0, dueOnly: false }),
    rig.ask({ type: "subscribers" }),
    rig.ask({ type: "jobs", ids, bodies: true }),
    rig.ask({ type: "jobs", ids, bodies: false }),
    rig.ask({ type: "log", after: "0-0", limit: 1, bodies: false }),
  ])
  const byName = new Map(subscribers.map((subscriber) => [subscriber.name, subscriber]))
  return { ...snapshot, outbox, schedules, subscribers: byName, jobs, summaries, removedThrough }
}

export type Observed = Awaited<ReturnType<typeof observe>>
