// Cron. Workers work out the ticks; the revision lets only one of them fire each.
import { isRefusal } from "../../../core/store/commands.ts"
import type { StoredSchedule } from "../../../core/store/queries.ts"
import type { Call } from "../lib/call.ts"
import { DONE, type Handlers, NOT_FOUND, SUPERSEDED } from "../lib/commands.ts"
import { enqueue } from "../lib/enqueue.ts"

const saveProgress = ({ queue, now }: Call, schedule: Omit<StoredSchedule, "revision">): void => {
  const saves = (queue.schedules.get(schedule.name)?.saves ?? 0) + 1
  queue.schedules.set(schedule.name, { ...schedule, saves, revision: `${now}-${saves}` })
  queue.ticks.add(schedule.name, schedule.nextAt)
}

export const scheduleCommands: Handlers<"saveSchedule" | "removeSchedule" | "fireSchedule"> = {
  saveSchedule: (call, { name, body, nextAt }) => {
    const saved = call.queue.schedules.get(name)
    if (saved?.definition === body) return DONE
    saveProgress(call, { skipped: 0, ...saved, name, definition: body, nextAt })
    call.workNotices.push({ type: "wake", upkeep: true })
    return DONE
  },

  removeSchedule: ({ queue }, { name }) => {
    queue.ticks.delete(name)
    return queue.schedules.delete(name) ? DONE : NOT_FOUND
  },

  fireSchedule: (call, { name, revision, jobs, body, skipped, lastAt, nextAt }) => {
    const saved = call.queue.schedules.get(name)
    if (saved?.revision !== revision) return SUPERSEDED
    const replies = jobs.map((job) => enqueue(call, { ...job, body }))
    const turnedAway = replies.filter((reply) => isRefusal(reply) || reply.outcome !== "enqueued").length
    saveProgress(call, { ...saved, skipped: saved.skipped + skipped + turnedAway, lastAt, nextAt })
    return DONE
  },
}
