// When a cron expression fires. The parser only reads a wall clock that never changes: left to handle time zones
// itself, it fires twice in a repeated hour, and skips a day or gives up where clocks move by half an hour.
import { CronExpressionParser } from "cron-parser"
import * as DateTime from "effect/DateTime"
import { parseRrqCron } from "./rrq-cron.ts"

/** When a schedule fires. `name` seeds `H`, so that every process picks the same time for it. */
export interface Cron {
  readonly name: string
  readonly cron: string
  readonly timezone: string
  /** For an entry of rrq.toml, whose fields RRQ reads in its own way. */
  readonly dialect?: "rrq"
}

/** Longer than any clock change, and shorter than the time between two. */
const DAY = 86_400_000

const ALIASES: Readonly<Record<string, string>> = { "@midnight": "@daily" }

export const fieldsOf = (expression: string): ReadonlyArray<string> => expression.trim().split(/\s+/)

type Offsets = (time: number) => number

const offsetsOf = (timezone: string): Offsets => {
  if (timezone === "UTC") return () => 0
  const timeZone = DateTime.zoneMakeNamedUnsafe(timezone)
  return (time) => DateTime.zonedOffset(DateTime.makeZonedUnsafe(time, { timeZone }))
}

/** The last moment before a clock change, given that the offsets at `from` and `to` differ. */
const eveOfChange = (offsetAt: Offsets, from: number, to: number): number => {
  const offset = offsetAt(from)
  while (to - from > 1) {
    const middle = Math.floor((from + to) / 2)
    if (offsetAt(middle) === offset) from = middle
    else to = middle
  }
  return from
}

/**
 * Gives the way to find the first tick later than any time. A time that a clock change skips fires as much later as
 * the clock jumped. One that it repeats fires the first time only, unless the expression is for every hour.
 */
export const ticksOf = ({ name, cron, timezone, dialect }: Cron): ((after: number) => number) => {
  if (dialect === "rrq") return parseRrqCron(cron)
  const expression = fieldsOf(cron).join(" ")
  const wallClock = CronExpressionParser.parse(ALIASES[expression] ?? expression, { tz: "UTC", hashSeed: name })
  const isHourly = wallClock.fields.hour.values.length === 24
  const offsetAt = offsetsOf(timezone)
  const nextUnder = (offset: number, after: number): number => {
    wallClock.reset(new Date(after + offset))
    return wallClock.next().getTime() - offset
  }

  return (after) => {
    for (;;) {
      const offset = offsetAt(after + 1)
      const tick = nextUnder(offset, after)
      const former = offsetAt(after - DAY)
      const followsChange = (time: number): boolean => offsetAt(time - Math.abs(offset - former)) === former
      if (former < offset) {
        const skipped = nextUnder(former, after)
        if (skipped < tick && followsChange(skipped)) return skipped
      }
      if (offsetAt(tick) !== offset) after = eveOfChange(offsetAt, after + 1, tick)
      else if (former > offset && !isHourly && followsChange(tick)) after = tick
      else return tick
    }
  }
}
