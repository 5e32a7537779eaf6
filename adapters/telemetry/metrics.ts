// What all of reelq's metrics share.
import * as Context from "effect/Context"
import * as Metric from "effect/Metric"

export type Labels = Readonly<Record<string, string>>

/** Holds Effect's `MetricRegistry`. Without one, it stands for the process's own. */
export type Registry = Context.Context<never>

export const PROCESS_REGISTRY: Registry = Context.empty()

export const newRegistry = (): Registry => Context.make(Metric.MetricRegistry, new Map())

const SECONDS = [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 60, 300, 1800, 3600]

export const counter = (name: string, description: string, attributes: Labels): Metric.Counter<number> =>
  Metric.counter(name, { description, attributes, incremental: true })

export const gauge = (name: string, description: string, attributes?: Labels): Metric.Gauge<number> =>
  Metric.gauge(name, { description, attributes })

export const seconds = (name: string, description: string, labels: Labels): Metric.Histogram<number> =>
  Metric.histogram(name, { description, attributes: labels, boundaries: SECONDS })

/** One series, and its value now. */
export type Reading = readonly [Metric.Metric<number, unknown>, number]

/** Gives the function that shows a set of readings in place of the last, so that none outlives its subject. */
export const replacing = (registry: Registry): ((readings: ReadonlyArray<Reading>) => void) => {
  let shown: ReadonlyArray<Reading> = []
  return (readings) => {
    for (const [metric] of shown) Metric.removeUnsafe(metric, registry)
    for (const [metric, value] of readings) metric.updateUnsafe(value, registry)
    shown = readings
  }
}
