// The rules of `reelq check`.
import type { WorkerInfo } from "../../../core/store/port.ts"
import { percent, plural, span } from "../../terminal/format.ts"

export type Status = "healthy" | "degraded" | "unhealthy"

export interface QueueHealth {
  readonly queue: string
  readonly paused: boolean
  readonly rebuilding: boolean
  readonly pending: number
  readonly active: number
  /** Jobs that ended within the period. */
  readonly completed: number
  readonly failed: number
  readonly failureRate?: number
  /** Milliseconds that the oldest pending job has been so. */
  readonly oldestWait?: number
  readonly workers: number
}

export interface Problem {
  readonly status: Exclude<Status, "healthy">
  readonly message: string
}

const DEGRADED_FAILURE_RATE = 0.1
const UNHEALTHY_FAILURE_RATE = 0.5
/** Fewer jobs than this say too little to fail a check. */
const ENOUGH_JOBS = 10
/** An idle worker fetches every few seconds. */
const STALLED_AFTER = 60_000
const NEARLY_FULL = 0.9

const problem = (grave: boolean, message: string): Problem => ({ status: grave ? "unhealthy" : "degraded", message })

const queueProblems = (health: QueueHealth, maxWait: number): ReadonlyArray<Problem | false> => {
  const { queue, paused, pending, workers, completed, failed, failureRate = 0, oldestWait = 0 } = health
  const isLate = oldestWait > maxWait
  const backlog = plural(pending, "pending job")
  return [
    health.rebuilding &&
      problem(false, `${queue} is being rebuilt. If that was cut short, run: reelq queue rebuild ${queue}`),
    paused && pending > 0 && problem(false, `${queue} is paused, with ${backlog}`),
    !paused && pending > 0 && workers === 0 && problem(isLate, `${queue} has ${backlog}, and no worker serves it`),
    !paused && isLate && workers > 0 && problem(false, `${queue} has a job that has waited ${span(oldestWait)}`),
    failureRate > DEGRADED_FAILURE_RATE &&
      problem(
        failureRate > UNHEALTHY_FAILURE_RATE && completed + failed >= ENOUGH_JOBS,
        `${queue} has dead-lettered ${percent(failureRate)} of its last ${plural(completed + failed, "job")}`,
      ),
  ]
}

const isStalled = ({ state, active, sinceFetch = 0 }: WorkerInfo): boolean =>
  state === "running" && active === 0 && sinceFetch > STALLED_AFTER

export const problemsOf = (
  facts: Readonly<Record<string, string | number>>,
  workers: ReadonlyArray<WorkerInfo>,
  queues: ReadonlyArray<QueueHealth>,
  maxWait: number,
): ReadonlyArray<Problem> => {
  const stalled = workers.filter(isStalled)
  const used = Number(facts.maxMemoryBytes) > 0 ? Number(facts.memoryBytes) / Number(facts.maxMemoryBytes) : 0
  return [
    workers.length === 0 && problem(true, "No worker is alive"),
    ...stalled.map(({ id, sinceFetch = 0 }) =>
      problem(stalled.length === workers.length, `Worker ${id} has not fetched for ${span(sinceFetch)}`),
    ),
    used >= NEARLY_FULL &&
      problem(used >= 1, `Redis is at ${percent(used)} of its maxmemory, past which it takes no new jobs`),
    ...queues.flatMap((health) => queueProblems(health, maxWait)),
  ].filter((found) => found !== false)
}

export const statusOf = (problems: ReadonlyArray<Problem>): Status =>
  (["unhealthy", "degraded"] as const).find((status) => problems.some((found) => found.status === status)) ?? "healthy"
