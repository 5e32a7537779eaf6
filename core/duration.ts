import * as EffectDuration from "effect/Duration"
import * as Option from "effect/Option"
import { InvalidOption } from "./errors.ts"
import { checkLimit, LIMITS } from "./limits.ts"

/** Milliseconds, a string such as `"5 seconds"`, or an Effect `Duration`. */
export type Duration = number | `${number} ${EffectDuration.Unit}` | EffectDuration.Duration

const parse = (input: Duration): number => {
  if (typeof input === "number") return input
  if (typeof input !== "string" && !EffectDuration.isDuration(input)) return Number.NaN
  return Option.match(EffectDuration.fromInput(input), { onNone: () => Number.NaN, onSome: EffectDuration.toMillis })
}

/** Whole milliseconds, at least `min`. */
export const toMillis = (input: Duration, option: string, min = 0): number => {
  const millis = parse(input)
  if (!(millis >= min)) {
    const problem = `must be ${min} ms or more, as milliseconds or a string such as "5 seconds" (got ${String(input)})`
    throw new InvalidOption({ option, problem })
  }
  if (millis === Number.POSITIVE_INFINITY) return LIMITS.duration
  checkLimit("duration", option, millis)
  return Math.ceil(millis)
}

/** An ended job is kept at least this long, or its result would be gone before whoever awaits it has read it. */
const SHORTEST_RETENTION = 1000

export const toRetention = (input: Duration, option: string): number =>
  Math.max(SHORTEST_RETENTION, toMillis(input, option))
