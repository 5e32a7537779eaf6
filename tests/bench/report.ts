import type { Figures } from "./row.ts"
import { median, spread } from "./statistics.ts"

/** One row of the benchmark at one payload size: each contender's figures, round by round. */
export type Results = Map<string, Figures[]>

const valuesOf = (rounds: ReadonlyArray<Figures> | undefined, unit: string): number[] =>
  (rounds ?? []).flatMap((figures) => figures[unit] ?? [])

const format = (value: number): string => value.toLocaleString("en-US", { maximumFractionDigits: value < 100 ? 1 : 0 })

const describe = (values: number[], baseline: number[]): string => {
  const scatter = spread(values)
  const ratio = median(values) / median(baseline)
  return [
    format(median(values)),
    ...(values.length > 1 && Number.isFinite(scatter) ? [`±${Math.round(scatter * 100)}%`] : []),
    ...(Number.isFinite(ratio) ? [`(${ratio.toFixed(2)}×)`] : []),
  ].join(" ")
}

/** A line for each contender and a column for each unit: median, spread, and ratio to the baseline. */
export const table = (results: Results, baseline?: string): string => {
  const units = Object.keys([...results.values()][0]?.[0] ?? {})
  const header = ["", ...units]
  const lines = [...results].map(([name, rounds]) => {
    const against = baseline === undefined || name === baseline ? undefined : results.get(baseline)
    return [name, ...units.map((unit) => describe(valuesOf(rounds, unit), valuesOf(against, unit)))]
  })
  const cells = [header, ...lines]
  const widths = header.map((_, column) => Math.max(...cells.map((line) => line[column]?.length ?? 0)))
  return cells
    .map((line) => `  ${line.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join("   ")}`.trimEnd())
    .join("\n")
}

/** The floor's three events are a job's whole life, so it is set against a bulk enqueue plus a drain. */
export const shareOfFloor = (floor: Results, bulk?: Results, drain?: Results): string | undefined => {
  const rate = (rounds?: Figures[]): number => median(valuesOf(rounds, "jobs/s"))
  const wholeLife = 1 / (1 / rate(bulk?.get("reelq")) + 1 / rate(drain?.get("reelq")))
  const share = wholeLife / rate(floor.get("floor"))
  if (Number.isNaN(share)) return undefined
  return `  reelq, enqueued in bulk and drained: ${format(wholeLife)} jobs/s, ${format(share * 100)}% of the floor`
}
