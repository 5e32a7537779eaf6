export const JOB_STATES = [
  "scheduled",
  "waiting",
  "pending",
  "active",
  "retrying",
  "completed",
  "failed",
  "cancelled",
] as const

/** Where a job is in its life. `failed` is the dead-letter queue. */
export type JobState = (typeof JOB_STATES)[number]

export const ENDED_STATES = ["completed", "failed", "cancelled"] as const

export type EndedState = (typeof ENDED_STATES)[number]

export const hasEnded = (state: JobState): state is EndedState =>
  state === "completed" || state === "failed" || state === "cancelled"

/** Most urgent first, which is the order in which workers read the ready streams. */
export const PRIORITIES = ["critical", "high", "normal", "low"] as const

/** A more urgent job always starts first. Within one priority, jobs start in the order they became pending. */
export type Priority = (typeof PRIORITIES)[number]
