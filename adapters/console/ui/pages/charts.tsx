import type { VNode } from "preact"
import type { Point } from "../../protocol.ts"
import { compactNumber, duration, sum } from "../lib/format.ts"
import { Chart, type Line } from "../parts/chart.tsx"

/** Each value is over this many samples, which evens out the noise of a quiet queue. */
const SMOOTHING = 3

const perSecond = (value: number): string => `${compactNumber(Number(value.toFixed(2)))}/s`

export const Charts = ({
  points,
  queue,
}: {
  readonly points: ReadonlyArray<Point>
  readonly queue?: string
}): VNode => {
  const windows = points.map((_, index) => {
    const recent = points.slice(Math.max(0, index + 1 - SMOOTHING), index + 1)
    const activity = recent
      .flatMap((point) => point.activity)
      .filter((one) => queue === undefined || one.queue === queue)
    return { activity, seconds: sum(recent.map(({ span }) => span)) / 1000 }
  })
  const rate = (total: "enqueued" | "completed" | "retried" | "failed", tone: string): Line => ({
    ...{ label: total, tone },
    values: windows.map(({ activity, seconds }) => sum(activity.map((one) => one[total])) / seconds),
  })
  const spread = (kind: "waits" | "runs", tone: string): ReadonlyArray<Line> => {
    const sorted = windows.map(({ activity }) => activity.flatMap((one) => one[kind]).sort((a, b) => a - b))
    const at = (share: number): Line["values"] => sorted.map((times) => times[Math.floor(times.length * share)] ?? null)
    return [
      { label: "median", tone, values: at(0.5) },
      { label: "p95", tone: "cancelled", values: at(0.95) },
    ]
  }

  const times = points.map(({ at }) => at)
  const rates = { times, format: perSecond, blank: "Collecting…" }
  const durations = { times, format: (millis: number) => duration(millis), blank: "Shown as jobs complete" }
  return (
    <div class="charts">
      <Chart title="Throughput" {...rates} lines={[rate("completed", "completed"), rate("enqueued", "pending")]} />
      <Chart title="Failures" {...rates} lines={[rate("failed", "failed"), rate("retried", "retrying")]} />
      <Chart title="Wait time" {...durations} lines={spread("waits", "waiting")} />
      <Chart title="Run time" {...durations} lines={spread("runs", "active")} />
    </div>
  )
}
