// Figures from a stretch of a queue's log.
import { createHistogram, type RecordableHistogram } from "node:perf_hooks"
import type { StoredEvent } from "../../../core/events.ts"
import { timeOf } from "../../../core/position.ts"

const HOUR = 3_600_000

/** Milliseconds, right to within 1%. */
export interface Percentiles {
  readonly mean: number
  readonly p50: number
  readonly p95: number
  readonly p99: number
  readonly max: number
}

export interface Figures {
  readonly completed: number
  /** Jobs that were dead-lettered. */
  readonly failed: number
  /** Attempts that failed and were followed by another. */
  readonly retried: number
  /** From 0 to 1: completed jobs, of those that completed or were dead-lettered. */
  readonly successRate?: number
  /** From being due to starting. */
  readonly wait?: Percentiles
  readonly run?: Percentiles
}

// A histogram takes no zero, so each value is kept one higher.
class Times {
  readonly #histogram: RecordableHistogram = createHistogram({ highest: 2 ** 42, figures: 2 })
  #sum = 0
  #max = 0

  add(millis: number): void {
    this.#histogram.record(millis + 1)
    this.#sum += millis
    this.#max = Math.max(this.#max, millis)
  }

  get percentiles(): Percentiles | undefined {
    const { count } = this.#histogram
    const at = (rank: number): number => Math.min(this.#max, this.#histogram.percentile(rank) - 1)
    if (count === 0) return undefined
    return { mean: Math.round(this.#sum / count), p50: at(50), p95: at(95), p99: at(99), max: this.#max }
  }
}

class Group {
  completed = 0
  failed = 0
  retried = 0
  readonly wait = new Times()
  readonly run = new Times()

  get figures(): Figures {
    const { completed, failed, retried } = this
    const successRate = completed + failed > 0 ? completed / (completed + failed) : undefined
    return { completed, failed, retried, successRate, wait: this.wait.percentiles, run: this.run.percentiles }
  }
}

const groupIn = <Key>(groups: Map<Key, Group>, key: Key): Group => {
  const group = groups.get(key) ?? new Group()
  groups.set(key, group)
  return group
}

export const isCounted = ({ type }: StoredEvent): boolean =>
  type === "started" || type === "completed" || type === "failed"

/** Its memory grows with the jobs that are under way at one point of the log, and not with the log. */
export class Tally {
  readonly all = new Group()
  readonly byName = new Map<string, Group>()
  readonly byHour = new Map<number, Group>()
  readonly #dueAt = new Map<string, number>()
  readonly #startedAt = new Map<string, number>()

  /** Takes events in the order of the log. `name` is that of the job, for an event that `isCounted`. */
  add(event: StoredEvent, name: string | undefined): void {
    const { jobId } = event
    const at = timeOf(event.position)
    const groups =
      name !== undefined && isCounted(event)
        ? [this.all, groupIn(this.byName, name), groupIn(this.byHour, at - (at % HOUR))]
        : []
    if (event.type === "started") {
      // The event before made it pending. With no worker about, that came later than the job fell due.
      const ready = Math.min(timeOf(event.prev ?? event.position), this.#dueAt.get(jobId) ?? at)
      for (const group of groups) group.wait.add(at - ready)
      this.#dueAt.delete(jobId)
      this.#startedAt.set(jobId, at)
    } else if (event.type === "completed" || event.type === "failed") {
      const startedAt = this.#startedAt.get(jobId)
      const outcome = event.type === "failed" && event.runAt !== undefined ? "retried" : event.type
      for (const group of groups) {
        group[outcome]++
        if (startedAt !== undefined) group.run.add(at - startedAt)
      }
    }
    if (["completed", "failed", "cancelled", "suspended", "snoozed", "released", "crashed"].includes(event.type)) {
      this.#startedAt.delete(jobId)
    }
    if ("runAt" in event && event.runAt !== undefined) this.#dueAt.set(jobId, Math.max(at, event.runAt))
    else if (event.type !== "promoted") this.#dueAt.delete(jobId)
  }
}
