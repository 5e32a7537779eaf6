import * as EffectDuration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import { checkKeys, compact, flag, optional } from "./checks.ts"
import { DEFAULTS } from "./defaults.ts"
import { type Duration, toMillis } from "./duration.ts"
import { InvalidOption } from "./errors.ts"
import type { JobSpec } from "./events.ts"
import { LIMITS } from "./limits.ts"

/** Waits between attempts, as data: `base` after the first failure, then twice as long each time, up to `max`. */
export interface Backoff {
  /** The wait after the first failure. */
  readonly base: Duration
  /** Default 1 hour, or `base` if that is longer. Set it to `base` for a fixed wait. */
  readonly max?: Duration
  /** Default true: each wait is cut by up to a fifth, so that jobs that failed together do not retry together. */
  readonly jitter?: boolean
}

/** Its input is the attempt's error. When it ends, the job is dead-lettered, whatever attempts remain. */
export type RetrySchedule = Schedule.Schedule<unknown, never, unknown>

export type BackoffPolicy = NonNullable<JobSpec["backoff"]>

export const checkBackoff = (backoff: Backoff, option: string): BackoffPolicy => {
  if (Schedule.isSchedule(backoff)) {
    throw new InvalidOption({ option, problem: "can be a Schedule only in defineJob: here it is { base, max }" })
  }
  checkKeys(backoff, ["base", "max", "jitter"], option)
  const base = toMillis(backoff.base, `${option}.base`)
  const max = optional(backoff.max, `${option}.max`, toMillis) ?? Math.max(base, DEFAULTS.backoff.max)
  if (max < base) {
    throw new InvalidOption({ option: `${option}.max`, problem: `(${max}) must not be below ${option}.base (${base})` })
  }
  return compact({ base, max, jitter: optional(backoff.jitter, `${option}.jitter`, flag) })
}

/** The wait after attempt number `attempt` has failed. `random` is from 0 to 1. */
export const backoffDelay = ({ base, max, jitter }: BackoffPolicy, attempt: number, random: number): number => {
  const full = Math.min(max, base * 2 ** Math.min(attempt - 1, 64))
  return jitter === false ? full : Math.round(full * (1 - random / 5))
}

/**
 * The same from a Schedule, or undefined once that has ended. A Schedule's state cannot be stored, and the next
 * attempt may run on another worker, so it is stepped from its start on a clock that counts only its own waits.
 */
export const scheduleDelay = (
  schedule: RetrySchedule,
  attempt: number,
  error: unknown,
  now: number,
): Effect.Effect<number | undefined> =>
  Effect.gen(function* () {
    const step = yield* Schedule.toStep(schedule)
    let clock = now
    let delay = 0
    for (let failures = 0; failures < attempt; failures++) {
      clock += delay
      const [, wait] = yield* step(clock, error as never)
      delay = Math.min(LIMITS.duration, Math.ceil(EffectDuration.toMillis(wait)))
    }
    return delay
  }).pipe(Effect.orElseSucceed(() => undefined))
