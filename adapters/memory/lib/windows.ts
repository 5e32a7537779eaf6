// Spans of time that outlast jobs: unique keys with a ttl, throttles, and each start under a rate.
import { STEP } from "../../../core/limits.ts"
import type { Rate } from "../../../core/queue-settings.ts"
import type { JobRecord } from "../../../core/record.ts"
import { idOfMember, type Scored } from "../../../core/views.ts"
import { SortedSet } from "../data/sorted-set.ts"
import { take } from "../data/tree.ts"
import type { Call } from "./call.ts"

export const openWindow = ({ queue }: Call, name: string, ends: number, value: string): void => {
  const windows = queue.windows.get(name) ?? new SortedSet()
  windows.add(`${ends}\t${value}`, ends)
  queue.windows.set(name, windows)
  queue.windowEnds.add(name, Math.max(ends, queue.windowEnds.scoreOf(name) ?? 0))
}

const stillOpen = ({ queue, now }: Call, name: string): SortedSet | undefined => {
  const windows = queue.windows.get(name)
  for (const member of windows?.upTo(now, Number.POSITIVE_INFINITY) ?? []) windows?.delete(member)
  return windows
}

/** The value of the open window that closes first. */
export const findWindow = (call: Call, name: string): string | undefined => {
  const first = stillOpen(call, name)?.first
  return first && idOfMember(first.member)
}

export interface Allowance {
  /** How many more starts a rate allows now. */
  readonly left: number
  /** When it allows none, the time of the next. */
  readonly freeAt?: number
}

/** Starts are counted by the rate's span, so that those made under a longer one hold nothing up. */
const rateName = (name: string, { per }: Rate<number>): string => `${name}\t${per}`

export const countStart = (call: Call, name: string, rate: Rate<number>, { last }: JobRecord): void =>
  openWindow(call, rateName(name, rate), call.now + rate.per, last)

export const allowance = (call: Call, name: string, rate: Rate<number>): Allowance => {
  const windows = stillOpen(call, rateName(name, rate))
  const left = rate.max - (windows?.size ?? 0)
  return left > 0 ? { left } : { left: 0, freeAt: take<Scored>(windows?.after() ?? [], 1 - left).at(-1)?.score }
}

const DROPPED_AT_ONCE = 4 * STEP.jobs

/** Returns whether more is left. */
export const dropClosedWindows = ({ queue, now }: Call): boolean => {
  const names = queue.windowEnds.upTo(now, DROPPED_AT_ONCE)
  for (const name of names) {
    queue.windows.delete(name)
    queue.windowEnds.delete(name)
  }
  return names.length === DROPPED_AT_ONCE
}
