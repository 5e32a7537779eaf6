// What the workers of this process have run.
import type * as Metric from "effect/Metric"
import type { AttemptReport } from "../../actors/worker/options.ts"
import { counter, type Labels, PROCESS_REGISTRY, seconds } from "./metrics.ts"

/** Producers choose the names, so there may be any number. Those past this many share one label. */
const MOST_KINDS = 200
const OTHER = "(other)"

interface Kind {
  readonly labels: Labels
  readonly duration: Metric.Histogram<number>
  readonly age: Metric.Histogram<number>
  readonly outcomes: Partial<Record<AttemptReport["outcome"], Metric.Counter<number>>>
}

const kinds = new Map<string, Kind>()

const kindOf = (queue: string, name: string): Kind => {
  const key = `${queue}\t${name}`
  const known = kinds.get(key)
  if (known !== undefined) return known
  if (kinds.size >= MOST_KINDS && name !== OTHER) return kindOf(queue, OTHER)
  // Prometheus keeps the label "job" for itself.
  const labels = { queue, name }
  const kind: Kind = {
    labels,
    duration: seconds("reelq_attempt_duration_seconds", "How long each run of a job took.", labels),
    age: seconds("reelq_attempt_age_seconds", "From a job's enqueue to the start of each run.", labels),
    outcomes: {},
  }
  kinds.set(key, kind)
  return kind
}

/** They go to Effect's default registry, where an app's own exporter finds them too. */
export const recordAttempt = ({ queue, name, outcome, duration, age }: AttemptReport): void => {
  const kind = kindOf(queue, name)
  kind.outcomes[outcome] ??= counter("reelq_attempts_total", "Runs of jobs, by outcome.", { ...kind.labels, outcome })
  kind.outcomes[outcome].updateUnsafe(1, PROCESS_REGISTRY)
  kind.duration.updateUnsafe(duration / 1000, PROCESS_REGISTRY)
  kind.age.updateUnsafe(age / 1000, PROCESS_REGISTRY)
}
