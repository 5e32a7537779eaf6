const SECOND = 1000
const HOUR = 3600 * SECOND
const DAY = 24 * HOUR
const MiB = 1024 * 1024

export const DEFAULTS = {
  queue: "default",
  prefix: "reelq",
  maxAttempts: 5,
  backoff: { base: 5 * SECOND, max: HOUR },
  timeout: 300 * SECOND,
  concurrency: 10,
  lease: 15 * SECOND,
  shutdownGrace: 10 * SECOND,
  maxCrashes: 5,
  unhandledTimeout: HOUR,
  retention: {
    completed: { age: DAY, count: 500_000, bytes: 256 * MiB },
    cancelled: { age: DAY, count: 100_000, bytes: 64 * MiB },
    failed: { age: 30 * DAY, count: 100_000, bytes: 256 * MiB },
    subscribers: { age: DAY, count: 1_000_000, bytes: 256 * MiB },
  },
} as const

/** A job that was running at this many crashes in a row no longer shares a worker with another such job. */
export const SUSPECT_CRASHES = 2
