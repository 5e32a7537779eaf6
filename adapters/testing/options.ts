import { checkKeys, optional, wholeNumber } from "../../core/checks.ts"
import { type Duration, toMillis } from "../../core/duration.ts"

export interface TestQueueOptions {
  /** Where the clock starts: a Date, or milliseconds since 1970. Default 2025-01-01T00:00:00Z. */
  readonly now?: Date | number
  /** Jobs running at once. Default 1, which makes their order the same in every test run. */
  readonly concurrency?: number
  /** The real time that one run of a handler may take. Default 3 seconds. Past it, the call fails and names the job. */
  readonly patience?: Duration
  /** The runs that one call may make. Default 10,000. Past it, the call fails, since the jobs may never end. */
  readonly maxRuns?: number
}

export type KitSettings = Readonly<Record<keyof TestQueueOptions, number>>

/** Throws `InvalidOption`. */
export const kitSettings = (options: TestQueueOptions, alsoKnown: ReadonlyArray<string> = []): KitSettings => {
  checkKeys(options, ["now", "concurrency", "patience", "maxRuns", ...alsoKnown], "a test queue")
  const { now = Date.UTC(2025, 0, 1) } = options
  return {
    now: wholeNumber(now instanceof Date ? now.getTime() : now, "now", 0, Date.UTC(2170, 0, 1)),
    concurrency: wholeNumber(options.concurrency ?? 1, "concurrency", 1, 100_000),
    patience: optional(options.patience, "patience", (value, option) => toMillis(value, option, 1)) ?? 3000,
    maxRuns: wholeNumber(options.maxRuns ?? 10_000, "maxRuns"),
  }
}
