// Cron as RRQ reads it: `sec min hour day month weekday [year]` in UTC, where weekday 1 is Sunday, and a day has to
// match both the day of the month and the weekday. cron-parser can do none of the three.
import { quote } from "./errors.ts"

interface Field {
  readonly name: string
  readonly min: number
  readonly max: number
  /** The names of the values from `min` on. Three letters or more of one will do. */
  readonly words?: string
  readonly takesQuestionMark?: true
}

const MONTHS = "january february march april may june july august september october november december"
const WEEKDAYS = "sunday monday tuesday wednesday thursday friday saturday"

const FIELDS: ReadonlyArray<Field> = [
  { name: "second", min: 0, max: 59 },
  { name: "minute", min: 0, max: 59 },
  { name: "hour", min: 0, max: 23 },
  { name: "day of the month", min: 1, max: 31, takesQuestionMark: true },
  { name: "month", min: 1, max: 12, words: MONTHS },
  { name: "weekday", min: 1, max: 7, words: WEEKDAYS, takesQuestionMark: true },
  { name: "year", min: 1970, max: 2100 },
]

const DAY = 86_400_000

/** The tick of a schedule whose years are over. */
export const NEVER = Date.UTC(2101, 0, 1)

const valueIn = (text: string, { name, min, max, words = "" }: Field): number => {
  const named = words.split(" ").findIndex((word) => text.length >= 3 && word.startsWith(text.toLowerCase()))
  const value = /^\d+$/.test(text) ? Number(text) : named < 0 ? Number.NaN : min + named
  if (value >= min && value <= max) return value
  throw new RangeError(`the ${name} must be from ${min} to ${max} (got ${quote(text)})`)
}

const valuesIn = (item: string, field: Field): ReadonlyArray<number> => {
  const [, first = item, last, step] = /^([^-/]+)(?:-([^-/]+))?(?:\/(\d+))?$/.exec(item) ?? []
  const isAll = last === undefined && (first === "*" || (first === "?" && field.takesQuestionMark))
  const from = isAll ? field.min : valueIn(first, field)
  const to = last !== undefined ? valueIn(last, field) : isAll || step !== undefined ? field.max : from
  const stride = Number(step ?? 1)
  if (to < from) throw new RangeError(`the range ${quote(item)} runs backwards`)
  if (stride === 0) throw new RangeError(`the step of ${quote(item)} is 0`)
  return Array.from({ length: Math.floor((to - from) / stride) + 1 }, (_, index) => from + index * stride)
}

/** Gives the function from a time to the first tick after it. Throws a `RangeError` for a bad expression. */
export const parseRrqCron = (expression: string): ((after: number) => number) => {
  const texts = expression.trim().split(/\s+/)
  if (texts.length !== 6 && texts.length !== 7) throw new RangeError("it needs five, six or seven fields")
  const [seconds = [], minutes = [], hours = [], days = [], months = [], weekdays = [], years = []] = FIELDS.map(
    (field, index) => (texts[index] ?? "*").split(",").flatMap((item) => valuesIn(item, field)),
  )
  const firesOn = (date: Date): boolean =>
    months.includes(date.getUTCMonth() + 1) &&
    days.includes(date.getUTCDate()) &&
    weekdays.includes(date.getUTCDay() + 1)

  return (after) => {
    for (let time = (Math.floor(after / 1000) + 1) * 1000; time < NEVER; ) {
      const date = new Date(time)
      const nextWhole = (unit: number): number => time - (time % unit) + unit
      if (!years.includes(date.getUTCFullYear())) time = Date.UTC(date.getUTCFullYear() + 1)
      else if (!firesOn(date)) time = nextWhole(DAY)
      else if (!hours.includes(date.getUTCHours())) time = nextWhole(3_600_000)
      else if (!minutes.includes(date.getUTCMinutes())) time = nextWhole(60_000)
      else if (!seconds.includes(date.getUTCSeconds())) time += 1000
      else return time
    }
    return NEVER
  }
}
