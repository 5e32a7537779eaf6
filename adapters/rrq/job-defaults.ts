import { LIMITS } from "../../core/limits.ts"
import type { BackoffPolicy } from "../../core/retry.ts"

/** What holds for a job that does not say otherwise. Times are milliseconds. */
export interface RrqJobDefaults {
  readonly queue: string
  readonly deadLetterQueue: string
  readonly maxAttempts: number
  readonly timeout: number
  readonly retention: number
  readonly backoff: BackoffPolicy
}

/** As with an empty rrq.toml. */
export const RRQ_JOB_DEFAULTS: RrqJobDefaults = {
  queue: "default",
  deadLetterQueue: "default",
  maxAttempts: 5,
  timeout: 300_000,
  retention: 86_400_000,
  backoff: { base: 5000, max: 3_600_000, jitter: false },
}

export const MOST_ATTEMPTS = 1_000_000_000

export const millisOf = (seconds: number): number => Math.min(LIMITS.duration, Math.round(seconds * 1000))

/** `max_retries` counts attempts in all, and every job gets one. */
export const attemptsOf = (maxRetries: number): number => Math.min(MOST_ATTEMPTS, Math.max(1, maxRetries))

/** A `result_ttl_seconds` of 0 or less keeps the result for good. */
export const retentionOf = (resultTtl: number): number => (resultTtl > 0 ? millisOf(resultTtl) : LIMITS.duration)
