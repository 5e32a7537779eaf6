import { PRIORITIES, type Priority } from "../../core/states.ts"
import type { Topic } from "../../core/store/port.ts"
import { VIEWS } from "../../core/views.ts"

/** The version of the stored layout. A queue written with a later one is refused. */
export const FORMAT = 1

/** All workers read as one consumer: leases say who holds a job, so there are no dead consumers to clean up. */
export const READERS = { group: "workers", consumer: "worker" } as const

/** Each queue's keys, but for its ready streams. `docs/storage.md` says what they hold. */
export const KEY_NAMES = [
  ...["log", "jobs", "meta", ...VIEWS, "outbox", "followers", "windows", "windowEnds"],
  ...["schedules", "ticks", "subscribers", "totals", "receipts", "trash"],
]

const keyOf = (prefix: string, queue: string, name: string): string => `${prefix}:{${queue}}:${name}`

const readyKey = (prefix: string, queue: string, priority: Priority): string =>
  keyOf(prefix, queue, `ready:${priority}`)

export const readyKeys = (prefix: string, queue: string): ReadonlyArray<string> =>
  PRIORITIES.map((priority) => readyKey(prefix, queue, priority))

/** In the order that scripts take them. The hash tag keeps them on one node of a cluster. */
export const queueKeys = (prefix: string, queue: string): ReadonlyArray<string> => [
  ...KEY_NAMES.map((name) => keyOf(prefix, queue, name)),
  ...readyKeys(prefix, queue),
]

/** Channels borrow the names of keys, so that scripts have no name to build. */
export const channelOf = (prefix: string, queue: string, topic: Topic): string =>
  topic === "log" ? keyOf(prefix, queue, "log") : readyKey(prefix, queue, "normal")

export const queuesKey = (prefix: string): string => `${prefix}:queues`

export const workersKey = (prefix: string): string => `${prefix}:workers`
