import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import fc from "fast-check"
import { expect, it } from "vitest"
import { backoffDelay, checkBackoff, type RetrySchedule, scheduleDelay } from "../../core/retry.ts"

it("waits base, doubled for each failure, never over max, and cut by at most a fifth", () => {
  const cases = fc.tuple(fc.nat(1e7), fc.nat(1e9), fc.integer({ min: 1, max: 5000 }), fc.nat(1000))
  const property = fc.property(cases, ([base, more, attempt, random]) => {
    const max = base + more
    let full = base
    for (let failures = 1; failures < attempt; failures++) full = Math.min(max, 2 * full)
    expect(backoffDelay({ base, max, jitter: false }, attempt, random / 1000)).toBe(full)
    const jittered = backoffDelay({ base, max }, attempt, random / 1000)
    expect(Number.isInteger(jittered) && jittered <= full && jittered >= Math.floor(0.8 * full)).toBe(true)
  })
  fc.assert(property, { seed: 1 })
})

it("caps a backoff at an hour by default, or at a longer base", () => {
  expect(checkBackoff({ base: "1 second" }, "backoff")).toEqual({ base: 1000, max: 3_600_000 })
  expect(checkBackoff({ base: "2 hours" }, "backoff")).toEqual({ base: 7_200_000, max: 7_200_000 })
})

it.each<[string, RetrySchedule, Array<number | undefined>]>([
  ["exponential", Schedule.exponential(100), [100, 200, 400, 800]],
  ["spaced", Schedule.spaced("1 second"), [1000, 1000, 1000, 1000]],
  ["ending", Schedule.recurs(2), [0, 0, undefined, undefined]],
  ["bounded in time", Schedule.spaced(100).pipe(Schedule.upTo({ duration: 150 })), [100, 100, undefined, undefined]],
  ["choosy", Schedule.spaced(1).pipe(Schedule.while(({ input }) => input !== "fatal")), Array(4).fill(undefined)],
])("reads each attempt's wait from a Schedule that is %s", async (_, schedule, waits) => {
  const delays = Effect.forEach([1, 2, 3, 4], (attempt) => scheduleDelay(schedule, attempt, "fatal", 1e12))
  expect(await Effect.runPromise(delays)).toEqual(waits)
})
