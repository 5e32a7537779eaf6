import type { WorkerInfo } from "../../core/store/port.ts"

export type WorkerFacts = Omit<WorkerInfo, "seenAt">

export interface WorkerHealth extends Pick<WorkerFacts, "id" | "active" | "concurrency" | "sinceFetch"> {
  readonly status: "ok" | "stalled" | Exclude<WorkerFacts["state"], "running">
}

/**
 * Goes by the last fetch that the store answered, which shows more than a PING would: that the worker's loop turns,
 * and that Redis takes its writes. One that is running jobs may have no room, and so no reason to fetch.
 */
export const healthOf = (worker: WorkerFacts, stalledAfter: number): WorkerHealth => {
  const { id, state, active, concurrency, sinceFetch } = worker
  const facts = { id, active, concurrency, sinceFetch }
  if (state !== "running") return { status: state, ...facts }
  if (sinceFetch === undefined) return { status: "starting", ...facts }
  return { status: sinceFetch > stalledAfter && active === 0 ? "stalled" : "ok", ...facts }
}
