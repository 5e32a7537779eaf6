import * as Effect from "effect/Effect"
import { checked } from "../../core/checked.ts"
import { checkName, compact } from "../../core/checks.ts"
import { checkCron, type MissedTicks, nextTick, nextTicks } from "../../core/cron.ts"
import { type EnqueueRefusal, type InputError, ScheduleNotFound, type StoreUnavailable } from "../../core/errors.ts"
import { readBody } from "../../core/history.ts"
import { newJobId } from "../../core/ids.ts"
import type { GivenPayloadOf, JobDefinition } from "../../core/job.ts"
import { NEVER } from "../../core/rrq-cron.ts"
import { prepareSchedule, type Schedule, type ScheduleOptions, scheduledJob } from "../../core/schedule.ts"
import type { StoreService } from "../../core/store/port.ts"
import type { StoredSchedule } from "../../core/store/queries.ts"
import { demand } from "../calls.ts"
import type { Enqueuer, Receipt } from "../enqueuer.ts"
import { checkedOptions, type QueueError } from "./find.ts"

const RUNS_SHOWN = 10

/** A schedule as it stands. Times are milliseconds since 1970. */
export interface ScheduleInfo {
  readonly name: string
  readonly queue: string
  /** The name of the job that it enqueues. */
  readonly job: string
  readonly payload?: unknown
  readonly cron: string
  readonly timezone: string
  readonly missed: MissedTicks
  readonly overlap: boolean
  /** The next ten ticks. The first is in the past while no worker serves the queue. */
  readonly nextRuns: ReadonlyArray<number>
  readonly lastRun?: number
  /** Ticks that got no job: missed ones, and those that would have overlapped. */
  readonly skipped: number
  /** What about the expression may surprise. */
  readonly warnings: ReadonlyArray<string>
}

export interface ScheduleVerbs {
  /** Creates or updates the schedule with this name. Safe to repeat from every process: unchanged, it keeps its tick. */
  schedule<Job extends JobDefinition>(
    name: string,
    job: Job,
    payload: GivenPayloadOf<Job>,
    options: ScheduleOptions,
  ): Effect.Effect<ScheduleInfo, InputError | StoreUnavailable>
  /** Every schedule, by name. */
  schedules(): Effect.Effect<ReadonlyArray<ScheduleInfo>, StoreUnavailable>
  /** Enqueues a schedule's job now, beside its ticks. */
  runSchedule(name: string): Effect.Effect<Receipt, QueueError | ScheduleNotFound | EnqueueRefusal>
  /** Removes a schedule. Jobs that it has already enqueued stay. */
  unschedule(name: string): Effect.Effect<void, QueueError | ScheduleNotFound>
}

type Found = StoredSchedule & { readonly queue: string }

const toInfo = ({ queue, definition, nextAt, lastAt, skipped }: Found): ScheduleInfo => {
  const schedule: Schedule = JSON.parse(definition)
  const { name, cron, timezone, missed, overlap } = schedule
  return compact({
    ...{ name, queue, job: schedule.spec.name, payload: readBody(schedule.body), cron, timezone, missed, overlap },
    nextRuns: nextAt === NEVER ? [] : [nextAt, ...nextTicks(schedule, nextAt, RUNS_SHOWN - 1)],
    ...{ lastRun: lastAt, skipped, warnings: checkCron(schedule, nextAt) },
  })
}

const readQueue = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
): Effect.fn.Return<ReadonlyArray<Found>, StoreUnavailable> {
  const found = new Map<string, Found>()
  for (let offset = 0; ; ) {
    const { schedules } = yield* store.query(queue, { type: "schedules", offset, dueOnly: false })
    if (schedules.length === 0) return [...found.values()]
    for (const schedule of schedules) found.set(schedule.name, { ...schedule, queue })
    offset += schedules.length
  }
})

const readNamed = (
  store: StoreService,
  queue: string,
  name: string,
): Effect.Effect<ReadonlyArray<Found>, StoreUnavailable> =>
  Effect.map(store.query(queue, { type: "schedules", offset: 0, dueOnly: false, name }), ({ schedules }) =>
    schedules.map((schedule) => ({ ...schedule, queue })),
  )

/** An edit that leaves the timing alone, such as a deploy's new payload, must not cost a tick that is due. */
const firstTick = (schedule: Schedule, earlier: StoredSchedule | undefined, now: number): number => {
  if (earlier === undefined) return nextTick(schedule, now)
  const before: Schedule = JSON.parse(earlier.definition)
  const isSameTiming = (["cron", "timezone", "dialect"] as const).every((field) => before[field] === schedule[field])
  return isSameTiming ? earlier.nextAt : nextTick(schedule, now)
}

export const scheduleVerbs = (store: StoreService, enqueuer: Enqueuer): ScheduleVerbs => {
  const inEveryQueue = (
    read: (queue: string) => Effect.Effect<ReadonlyArray<Found>, StoreUnavailable>,
  ): Effect.Effect<ReadonlyArray<Found>, StoreUnavailable> =>
    Effect.map(
      Effect.flatMap(store.queues, (queues) => Effect.forEach(queues, read, { concurrency: 50 })),
      (lists) => lists.flat(),
    )

  const named = Effect.fnUntraced(function* (name: string) {
    yield* checkedOptions(() => checkName(name, "A schedule's name"))
    const found = yield* inEveryQueue((queue) => readNamed(store, queue, name))
    return found.length === 0 ? yield* new ScheduleNotFound({ schedule: name }) : (found as [Found, ...Array<Found>])
  })

  const withdraw = (schedules: ReadonlyArray<Found>): Effect.Effect<void, StoreUnavailable> =>
    Effect.forEach(schedules, ({ queue, name }) => store.execute(queue, [{ type: "removeSchedule", name }]), {
      discard: true,
    })

  /** Gives every schedule that then has the name, by queue. */
  const save = ({ queue, name, definition, nextAt }: Found): Effect.Effect<ReadonlyArray<Found>, StoreUnavailable> =>
    Effect.andThen(
      demand(store, queue, { type: "saveSchedule", name, body: definition, nextAt }),
      inEveryQueue((other) => readNamed(store, other, name)),
    )

  /** A name stands for one schedule, also when an edit has moved it to another queue. */
  const saveAlone = Effect.fnUntraced(function* (wanted: Found): Effect.fn.Return<Found | undefined, StoreUnavailable> {
    const found = yield* save(wanted)
    const others = found.filter(({ queue }) => queue !== wanted.queue)
    yield* withdraw(others)
    if (others.length === 0 || (yield* readNamed(store, wanted.queue, wanted.name)).length > 0) {
      return found.find(({ queue }) => queue === wanted.queue)
    }
    // Two callers that name different queues have withdrawn each other. Both now settle on the same one.
    const [first, ...rest] = yield* save(wanted)
    yield* withdraw(rest)
    return first
  })

  return {
    schedule: Effect.fnUntraced(function* (
      name: string,
      job: JobDefinition,
      payload: unknown,
      options: ScheduleOptions,
    ) {
      const { queue, schedule } = yield* checked(() => prepareSchedule(name, job, payload, options))
      const { now, schedules } = yield* store.query(queue, { type: "schedules", offset: 0, dueOnly: false, name })
      for (const warning of yield* checkedOptions(() => checkCron(schedule, now))) yield* Effect.logWarning(warning)
      const nextAt = firstTick(schedule, schedules[0], now)
      const wanted = { name, queue, definition: JSON.stringify(schedule), nextAt, revision: "", skipped: 0 }
      return toInfo((yield* saveAlone(wanted)) ?? wanted)
    }),
    schedules: () =>
      Effect.map(
        inEveryQueue((queue) => readQueue(store, queue)),
        (found) => found.map(toInfo).sort((a, b) => a.name.localeCompare(b.name)),
      ),
    runSchedule: (name) =>
      Effect.flatMap(named(name), ([{ queue, definition }]) => {
        const schedule: Schedule = JSON.parse(definition)
        const command = { type: "enqueue" as const, ...scheduledJob(schedule, newJobId()), body: schedule.body }
        return enqueuer.enqueue({ queue, command })
      }),
    unschedule: (name) => Effect.flatMap(named(name), withdraw),
  }
}
