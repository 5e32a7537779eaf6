import * as Duration from "effect/Duration"
import * as Schedule from "effect/Schedule"
import { expect, it } from "vitest"
import { toMillis } from "../../core/duration.ts"
import { prepareJob } from "../../core/enqueue.ts"
import { newJobId } from "../../core/ids.ts"
import { defineJob } from "../../core/job.ts"
import { checkQueueChanges } from "../../core/queue-settings.ts"
import { prepareSchedule } from "../../core/schedule.ts"

const Job = defineJob("job", { queue: "mail", priority: "low", timeout: "1 minute" })

it.each([
  [1.2, 2],
  ["5 seconds", 5000],
  ["1.5 hours", 5_400_000],
  [Duration.days(1), 86_400_000],
  [Number.POSITIVE_INFINITY, 100 * 365 * 86_400_000],
] as const)("reads the duration %s as %i ms", (input, millis) => {
  expect(toMillis(input, "delay")).toBe(millis)
})

it("lets an enqueue override its definition, and takes undefined as left out", () => {
  expect(prepareJob(Job, 1, { queue: "other", priority: "high", timeout: undefined })).toMatchObject({
    queue: "other",
    command: { spec: { name: "job", priority: "high", timeout: 60_000, maxAttempts: 5 } },
  })
})

it.each([
  [{ dely: 1 }, '"dely" is not an option of a job: did you mean delay?'],
  [{ attempts: 1 }, "did you mean maxAttempts?"],
  [null, "a job takes an object"],
  [{ priority: "urgent" }, "use one of critical, high, normal, low"],
  [{ delay: "5s" }, 'delay must be 0 ms or more, as milliseconds or a string such as "5 seconds" (got 5s)'],
  [{ delay: Number.NaN }, "got NaN"],
  [{ delay: 1e15 }, "over the limit duration"],
  [{ timeout: 0 }, "timeout must be 1 ms or more"],
  [{ runAt: new Date("soon") }, "runAt must be a date"],
  [{ delay: 1, runAt: 1 }, "delay cannot be combined with runAt"],
  [{ delay: "1 hour", expiresIn: "5 minutes" }, "expiresIn (300000) must be longer than delay (3600000)"],
  [{ debounce: { key: "k", window: 9 }, expiresIn: 9 }, "must be longer than debounce.window"],
  [{ maxAttempts: 0 }, "maxAttempts must be a whole number from 1"],
  [{ backoff: { base: 2, max: 1 } }, "backoff.max (1) must not be below backoff.base (2)"],
  [{ backoff: Schedule.spaced(1) }, "backoff can be a Schedule only in defineJob"],
  [{ id: "" }, "id must be a non-empty string"],
  [{ id: 7 }, "id must be a non-empty string"],
  [{ key: "a\tb" }, 'key must not hold control characters or broken Unicode: "a\\tb"'],
  [{ id: "x".repeat(513) }, "513 against at most 512"],
  [{ queue: "a#1" }, "queue must not hold { } # or /"],
  [{ unique: "k" }, "unique takes an object with any of key, ttl"],
  [{ debounce: { key: "k" } }, "debounce.window must be"],
  [{ debounce: { key: "k", window: 1 }, id: "x" }, "debounce cannot be combined with id"],
  [{ throttle: { window: 1 } }, "throttle.key must be"],
  [{ onDuplicate: "replase" }, "did you mean replace?"],
  [{ metadata: { a: 1n } }, "metadata.a is invalid"],
  [{ metadata: { a: "\ud800" } }, "broken Unicode"],
  [{ dependsOn: ["x"] }, "dependsOn must be a list of jobs"],
])("explains a bad option of a job: case %#", (options, message) => {
  expect(() => prepareJob(Job, 1, options as never)).toThrow(message)
})

it.each([
  ["", {}, "A job's name must be a non-empty string"],
  ["job", { schema: {} }, '"schema" is not an option of defineJob'],
  ["job", { maxResultBytes: 2 ** 25 }, "from 1 to 16777216"],
  ["job", { retryOnTimeout: "no" }, "must be true or false"],
])("explains a bad definition: %j %j", (name, options, message) => {
  expect(() => defineJob(name, options as never)).toThrow(message)
})

it.each([
  [{ concurrency: 0 }, "concurrency must be a whole number from 1"],
  [{ rate: { max: 5 } }, "rate.per must be"],
  [{ retention: { complete: {} } }, "did you mean completed?"],
  [{ retention: { failed: { count: -1 } } }, "retention.failed.count"],
  [undefined, "configure takes an object"],
])("explains a bad queue setting: %j", (changes, message) => {
  expect(() => checkQueueChanges(changes as never)).toThrow(message)
})

it.each([
  [{ missed: "all" }, "use one of skip, once"],
  [{ missed: { catchUp: 501 } }, "from 1 to 500"],
  [{ tz: "UTC" }, '"tz" is not an option of a schedule'],
])("explains a bad schedule: %j", (options, message) => {
  expect(() => prepareSchedule("s", Job, 1, { cron: "@daily", ...options } as never)).toThrow(message)
})

it("makes ids that are distinct, and sort in the order they were made", () => {
  const ids = Array.from({ length: 5000 }, newJobId)
  expect([...new Set(ids)].sort()).toEqual(ids)
})
