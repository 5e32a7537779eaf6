import type * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"

/** Tells the time that `now` gives. Sleeps stay real, so that a store's own deadlines and retries still work. */
export const stoppedClock = (real: Clock.Clock, now: () => number): Clock.Clock => {
  const nanos = (): bigint => BigInt(now()) * 1_000_000n
  return {
    currentTimeMillisUnsafe: now,
    currentTimeMillis: Effect.sync(now),
    currentTimeNanosUnsafe: nanos,
    currentTimeNanos: Effect.sync(nanos),
    monotonicTimeNanosUnsafe: () => real.monotonicTimeNanosUnsafe(),
    monotonicTimeNanos: real.monotonicTimeNanos,
    sleep: (duration) => real.sleep(duration),
  }
}
