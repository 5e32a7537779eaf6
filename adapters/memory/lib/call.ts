import type { JobRecord } from "../../../core/record.ts"
import type { JobState } from "../../../core/states.ts"
import type { Notice } from "../../../core/store/port.ts"
import type { Queue } from "../data/queue.ts"

/** A queue at one moment, which is all that a query needs. */
export interface Moment {
  readonly queue: Queue
  readonly now: number
}

/** One batch of commands, and what it has to tell once it is over. */
export interface Call extends Moment {
  mail: boolean
  readonly ended: Array<string>
  readonly workNotices: Array<Notice>
  earliestNewTimer?: number
  /** An enqueue has fired the timers that were due. */
  timersFired?: true
}

export const load = ({ queue }: Moment, id: string | undefined): JobRecord | undefined =>
  id === undefined ? undefined : queue.derived.jobs.get(id)

export const count = ({ queue }: Moment, state: JobState): number => queue.derived.views[state].size

export const earliest = (...times: ReadonlyArray<number | undefined>): number | undefined => {
  const known = times.filter((time) => time !== undefined)
  return known.length === 0 ? undefined : Math.min(...known)
}

export const timeUntil = ({ now }: Moment, time: number | undefined): number | undefined =>
  time === undefined ? undefined : Math.max(0, time - now)
