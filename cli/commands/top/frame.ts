// One view of `reelq top`, as lines.
import type { StoreInfo, WorkerInfo } from "../../../core/store/port.ts"
import type { QueueTotals } from "../../../core/store/queries.ts"
import type { QueueOverview } from "../../jobs/queues.ts"
import { serverLine, WORKER_COLUMNS } from "../../jobs/server.ts"
import { amount, plural, shown } from "../../terminal/format.ts"
import { colors } from "../../terminal/output.ts"
import { type Column, tableLines } from "../../terminal/table.ts"
import { countColumn, OLDEST_COLUMN, QUEUE_COLUMN } from "../queue/columns.ts"

export interface Snapshot {
  readonly redis: StoreInfo
  readonly queues: ReadonlyArray<QueueOverview>
  readonly workers: ReadonlyArray<WorkerInfo>
}

type Total = keyof QueueTotals

/** Per second, since the snapshot before. */
const rateOf = (row: QueueOverview, total: Total, before: Snapshot | undefined): number | undefined => {
  const earlier = before?.queues.find(({ queue }) => queue === row.queue)
  if (earlier === undefined || row.now <= earlier.now) return undefined
  return Math.max(0, ((row.totals[total] - earlier.totals[total]) * 1000) / (row.now - earlier.now))
}

const rateText = (rate: number): string => amount(rate < 10 ? Number(rate.toFixed(1)) : Math.round(rate))

const BARS = "▁▂▃▄▅▆▇█"

const TRENDS = [
  ["enqueued", "blue"],
  ["completed", "green"],
  ["failed", "red"],
] as const

const trendLines = (history: ReadonlyArray<Snapshot>, width: number): ReadonlyArray<string> =>
  TRENDS.map(([total, color]) => {
    const rates = history
      .slice(1)
      .map(({ queues }, index) => queues.reduce((sum, row) => sum + (rateOf(row, total, history[index]) ?? 0), 0))
      .slice(-Math.max(1, width - 22))
    const peak = Math.max(1, ...rates)
    const bars = rates.map((rate) =>
      rate === 0 ? colors.dim("▁") : colors[color](BARS[Math.round((rate / peak) * 7)]),
    )
    return `${colors.dim(total.padEnd(9))} ${`${shown(rates.at(-1), rateText) ?? "-"}/s`.padStart(9)}  ${bars.join("")}`
  })

const queueColumns = (before: Snapshot | undefined): ReadonlyArray<Column<QueueOverview>> => {
  const rate = (title: string, total: Total): ReadonlyArray<Column<QueueOverview>> =>
    before === undefined ? [] : [{ title, value: (row) => shown(rateOf(row, total, before), rateText), right: true }]
  return [
    QUEUE_COLUMN,
    ...(["pending", "active", "retrying", "failed"] as const).map(countColumn),
    OLDEST_COLUMN,
    ...rate("in/s", "enqueued"),
    ...rate("done/s", "completed"),
    ...(["scheduled", "waiting", "completed"] as const).map(countColumn),
  ]
}

/** A table in at most `rows` lines. */
const cut = (lines: ReadonlyArray<string>, rows: number, noun: string): ReadonlyArray<string> =>
  lines.length <= rows
    ? lines
    : [...lines.slice(0, rows - 1), colors.dim(`and ${plural(lines.length - rows + 1, `more ${noun}`)}`)]

const busiestFirst = (a: QueueOverview, b: QueueOverview): number =>
  b.counts.pending + b.counts.active - a.counts.pending - a.counts.active

/** `history` ends with `snapshot`, and is empty for a view that is not live. */
export const frameLines = (
  { redis, queues, workers }: Snapshot,
  history: ReadonlyArray<Snapshot>,
  { width, height }: { readonly width: number; readonly height: number },
): ReadonlyArray<string> => {
  const head = [serverLine(redis), "", ...(history.length > 0 ? [...trendLines(history, width), ""] : [])]
  const room = Math.max(6, height - head.length - 1)
  const forQueues = Math.max(Math.ceil(room / 2), room - workers.length - 1)
  // Rows keep their places, unless some have to be left out.
  const listed = queues.length < forQueues ? queues : queues.toSorted(busiestFirst)
  const queueLines =
    queues.length === 0
      ? [colors.dim("There are no queues yet.")]
      : cut(tableLines(listed, queueColumns(history.at(-2)), width), forQueues, "queue")
  const workerLines =
    workers.length === 0
      ? [colors.yellow("No worker is alive.")]
      : cut(tableLines(workers, WORKER_COLUMNS, width), room - queueLines.length, "worker")
  return [...head, ...queueLines, "", ...workerLines]
}
