import * as Effect from "effect/Effect"
import { dueTicks } from "../core/cron.ts"
import { quote, StoreUnavailable } from "../core/errors.ts"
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

/** A schedule that this host cannot work out, such as one in a time zone that it lacks, must not hold up the rest. */
const tryFiring = (schedule: StoredSchedule, now: number): Command<"fireSchedule"> | StoreUnavailable => {
  try {
    return firing(schedule, now)
  } catch (error) {
    const message = `Schedule ${quote(schedule.name)} cannot be fired here: ${error}`
    return new StoreUnavailable({ reason: "rejected", outcomeUnknown: false, message })
  }
}

/** Enqueues the jobs of a page of due schedules. Every worker may try: the store lets one of them fire each tick. */
export const fireSchedules = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
): Effect.fn.Return<void, StoreUnavailable> {
  const { now, schedules } = yield* store.query(queue, { type: "schedules", offset: 0, dueOnly: true })
  const failures: Array<StoreUnavailable> = []
  for (const schedule of schedules) {
    const command = tryFiring(schedule, now)
    if (command instanceof StoreUnavailable) failures.push(command)
    else yield* store.execute(queue, [command])
  }
  if (failures[0] !== undefined) return yield* failures[0]
})
