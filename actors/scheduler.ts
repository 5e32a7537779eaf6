import * as Effect from "effect/Effect"
import { dueTicks } from "../core/cron.ts"
import type { StoreUnavailable } from "../core/errors.ts"
import { STEP } from "../core/limits.ts"
import { type Schedule, scheduledJob, tickId } from "../core/schedule.ts"
import type { Command } from "../core/store/commands.ts"
import type { StoreService } from "../core/store/port.ts"
import type { StoredSchedule } from "../core/store/queries.ts"

const firing = ({ name, definition, revision, nextAt }: StoredSchedule, now: number): Command<"fireSchedule"> => {
  const schedule: Schedule = JSON.parse(definition)
  const due = dueTicks(schedule, schedule.missed, nextAt, now)
  const fire = { type: "fireSchedule", name, revision, body: schedule.body, skipped: due.skipped } as const
  // Each job gets its own copy of the payload, so a long catch-up may take several steps.
  const fitting = due.run.slice(0, Math.ceil(STEP.bytes / (schedule.body.length + 1)))
  const jobs = fitting.map((tick) => scheduledJob(schedule, tickId(name, tick)))
  const rest = due.run[fitting.length]
  return rest === undefined
    ? { ...fire, jobs, lastAt: due.lastAt, nextAt: due.nextAt }
    : { ...fire, jobs, lastAt: fitting.at(-1) ?? nextAt, nextAt: rest }
}

/** Enqueues the jobs of a page of due schedules. Every worker may try: the store lets one of them fire each tick. */
export const fireSchedules = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
): Effect.fn.Return<void, StoreUnavailable> {
  const { now, schedules } = yield* store.query(queue, { type: "schedules", offset: 0, dueOnly: true })
  for (const schedule of schedules) yield* store.execute(queue, [firing(schedule, now)])
})
