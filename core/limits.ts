import { LimitExceeded } from "./errors.ts"

const KiB = 1024
const MiB = 1024 * KiB

/** Every size limit. Past one, a call fails with `LimitExceeded` and writes nothing. */
export const LIMITS = {
  /** A job's payload, and a signal's. A definition may raise the first to `largestBodyBytes`. */
  payloadBytes: MiB,
  /** A job's result, and a step's. A definition may raise both to `largestBodyBytes`. */
  resultBytes: MiB,
  largestBodyBytes: 16 * MiB,
  /** An error is cut to this size rather than refused, because the failure must be recorded. */
  errorBytes: 64 * KiB,
  /** One log line or progress value. */
  noteBytes: 64 * KiB,
  metadataBytes: 16 * KiB,
  /** Levels of arrays and objects in any JSON value. */
  nesting: 128,
  /** The name of a job, queue, step, signal, schedule or subscriber. */
  nameLength: 200,
  /** A job's id, and each kind of key. */
  idLength: 512,
  /** Jobs in one `enqueueMany`. */
  batchSize: 100_000,
  /** Jobs in one `list`. */
  pageSize: 1000,
  /** A job's dependencies, and its unfinished children. */
  linksPerJob: 1000,
  /** A job whose history reaches this length is dead-lettered at its next start. */
  eventsPerJob: 10_000,
  /** Progress and log lines are dropped past this length of history, so that they never cost a job its life. */
  eventsForNotes: 5000,
  /** A hundred years, in milliseconds. `Infinity` is read as this. */
  duration: 100 * 365 * 86_400_000,
} as const

export type LimitName = keyof typeof LIMITS

export const checkLimit = (limit: LimitName, subject: string, actual: number, max: number = LIMITS[limit]): void => {
  if (actual > max) throw new LimitExceeded({ limit, subject, actual, max })
}

export const checkBytes = (limit: LimitName, subject: string, text: string, max: number = LIMITS[limit]): void => {
  // A UTF-16 unit takes three bytes at most, so most text needs no measuring.
  if (text.length * 3 > max) checkLimit(limit, subject, Buffer.byteLength(text), max)
}

/** How much one atomic step of a store may do, so that none holds up the others for long. */
export const STEP = { jobs: 500, bytes: 4 * MiB } as const
