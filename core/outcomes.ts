import * as Data from "effect/Data"
import { type Duration, toMillis } from "./duration.ts"

interface Delayed {
  readonly delay: Duration
}

const unwrapDelay = (input: Duration | Delayed): Duration =>
  typeof input === "object" && "delay" in input ? input.delay : input

/** Fail with this to choose the wait before the next attempt. It uses an attempt, like any failure. */
export class RetryAfter extends Data.TaggedError("RetryAfter")<{
  readonly delay: number
  readonly message: string
  readonly cause?: unknown
}> {
  constructor(input: Duration | (Delayed & { readonly cause?: unknown })) {
    const delay = toMillis(unwrapDelay(input), "RetryAfter's delay")
    const cause = typeof input === "object" && "cause" in input ? input.cause : undefined
    super({ delay, cause, message: `Asked to retry after ${delay} ms` })
  }
}

/** Fail with this to run again later. It is not a failure, and uses no attempt. */
export class Snooze extends Data.TaggedError("Snooze")<{ readonly delay: number }> {
  constructor(input: Duration | Delayed) {
    super({ delay: toMillis(unwrapDelay(input), "Snooze's delay") })
  }
}

/** Fail with this to go straight to the dead-letter queue. A `cause` is what is recorded, and what waiters get. */
export class NonRetryable extends Data.TaggedError("NonRetryable")<{
  readonly message: string
  readonly cause?: unknown
}> {
  constructor(input: string | Error | { readonly message?: string; readonly cause?: unknown } = {}) {
    const { message = "Failed, and asked not to be retried", cause } =
      typeof input === "string" ? { message: input } : input instanceof Error ? { cause: input } : input
    super({ message, cause })
  }
}
