import { InvalidOption, quote } from "./errors.ts"
import { NEVER } from "./rrq-cron.ts"
import { type Cron, fieldsOf, ticksOf } from "./ticks.ts"

export type { Cron }

/** What to do about ticks that passed while no worker ran: drop them, run one job, or run the latest few. */
export type MissedTicks = "skip" | "once" | { readonly catchUp: number }

/** A tick this late is still on time. It covers a restart, or a busy worker. */
const LATE_AFTER = 10_000

/** Counting the ticks of a long outage stops here, and goes on from near the present. */
const MOST_TICKS_COUNTED = 2000

/** The first `count` ticks later than `after`. */
export const nextTicks = (cron: Cron, after: number, count: number): ReadonlyArray<number> => {
  const next = ticksOf(cron)
  return Array.from({ length: count }, () => {
    after = next(after)
    return after
  }).filter((tick) => tick !== NEVER || !cron.dialect)
}

export const nextTick = (cron: Cron, after: number): number => ticksOf(cron)(after)

/** Throws `InvalidOption` for a schedule that could never fire. Returns warnings about one that may surprise. */
export const checkCron = (cron: Cron, now: number): ReadonlyArray<string> => {
  const refuse = (problem: string): never => {
    throw new InvalidOption({ option: "cron", problem: `${quote(String(cron.cron))} ${problem}` })
  }
  try {
    new Intl.DateTimeFormat("en", { timeZone: cron.timezone })
  } catch {
    throw new InvalidOption({
      option: "timezone",
      problem: `${quote(String(cron.timezone))} is not a time zone: use a name such as "Europe/Paris"`,
    })
  }
  if (typeof cron.cron !== "string" || cron.cron.length > 1000) refuse("is not a cron expression")
  // The parser would pad a short expression, and so turn a slip into a job every minute.
  const fields = fieldsOf(cron.cron)
  const isAlias = fields.length === 1 && fields[0]?.startsWith("@")
  if (!isAlias && !cron.dialect && fields.length !== 5 && fields.length !== 6)
    refuse("needs five fields, or six with seconds first")
  try {
    nextTick(cron, now)
  } catch (error) {
    refuse(`cannot be used: ${error instanceof Error ? error.message : String(error)}`)
  }
  const restricts = (field: string | undefined): boolean => field !== undefined && field !== "*" && field !== "?"
  return !cron.dialect && restricts(fields.at(-3)) && restricts(fields.at(-1))
    ? [
        `${quote(cron.cron)} sets both a day of the month and a weekday, so it fires on either. For "the first Monday", write 1#1.`,
      ]
    : []
}

export interface DueTicks {
  /** The ticks that get a job, oldest first. */
  readonly run: ReadonlyArray<number>
  /** The ticks that get none. After a very long outage, a lower bound. */
  readonly skipped: number
  readonly lastAt: number
  readonly nextAt: number
}

const ticksUpTo = (cron: Cron, after: number, now: number): Array<number> => {
  const ticks: Array<number> = []
  const next = ticksOf(cron)
  for (let tick = next(after); tick <= now; tick = next(tick)) {
    if (ticks.push(tick) === MOST_TICKS_COUNTED) break
  }
  return ticks
}

/** Every tick from `first` to `now`, or, when there are too many, the earliest and then the latest `wanted`. */
const passedTicks = (cron: Cron, first: number, now: number, wanted: number): ReadonlyArray<number> => {
  const earliest = [first, ...ticksUpTo(cron, first, now)]
  if (earliest.length <= MOST_TICKS_COUNTED) return earliest
  // Ticks can only be found forwards, so ever earlier spans are read.
  const counted = earliest.at(-1) ?? first
  let latest: ReadonlyArray<number> = []
  for (let end = now; latest.length < wanted && end > counted; ) {
    let span = Math.min(end - counted, Math.max(1000, now - end))
    let ticks = ticksUpTo(cron, end - span, end)
    while (ticks.length === MOST_TICKS_COUNTED) {
      span = Math.ceil(span / 4)
      ticks = ticksUpTo(cron, end - span, end)
    }
    latest = [...ticks, ...latest]
    end -= span
  }
  return [...earliest, ...latest]
}

/** What a schedule owes at `now`, given that its next tick was `nextAt`. */
export const dueTicks = (cron: Cron, missed: MissedTicks, nextAt: number, now: number): DueTicks => {
  const allowed = typeof missed === "object" ? missed.catchUp : 1
  const ticks = passedTicks(cron, nextAt, now, allowed)
  const lastAt = ticks.at(-1) ?? nextAt
  // When the oldest is late there was an outage, and only the newest can count as on time.
  const run =
    now - nextAt <= LATE_AFTER
      ? ticks
      : ticks.slice(-allowed).filter((tick) => missed !== "skip" || now - tick <= LATE_AFTER)
  return { run, skipped: ticks.length - run.length, lastAt, nextAt: nextTick(cron, now) }
}
