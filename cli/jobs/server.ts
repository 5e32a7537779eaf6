// Redis and the live workers, as `check` and `top` show them.
import type { StoreInfo, WorkerInfo } from "../../core/store/port.ts"
import { amount, shown, size, span } from "../terminal/format.ts"
import { colors } from "../terminal/output.ts"
import type { Column } from "../terminal/table.ts"
import { escapeText } from "../terminal/text.ts"

export const serverLine = ({ address, facts }: StoreInfo): string => {
  const { version, memoryBytes, maxMemoryBytes, clients, commandsPerSecond } = facts
  const memory = size(Number(memoryBytes)) + (maxMemoryBytes ? ` of ${size(Number(maxMemoryBytes))}` : "")
  const load = `${amount(Number(clients))} clients · ${amount(Number(commandsPerSecond))} ops/s`
  // A hosted Redis may withhold INFO.
  return escapeText(memoryBytes ? `Redis ${version} at ${address} · ${memory} · ${load}` : `Redis at ${address}`)
}

export const WORKER_COLUMNS: ReadonlyArray<Column<WorkerInfo>> = [
  { title: "worker", value: ({ id }) => id, shrinks: true },
  {
    title: "state",
    value: ({ state }) => state,
    paint: (text, { state }) => colors[state === "running" ? "green" : "yellow"](text),
  },
  { title: "busy", value: ({ active, concurrency }) => `${active}/${concurrency}`, right: true },
  { title: "completed", value: ({ completed }) => completed },
  { title: "retried", value: ({ retried }) => retried },
  { title: "failed", value: ({ failed }) => failed, paint: colors.red },
  { title: "up", value: ({ startedAt, seenAt }) => span(seenAt - startedAt), right: true },
  { title: "queues", value: ({ queues }) => queues.join(", "), shrinks: true },
  {
    title: "longest job",
    value: ({ jobs, seenAt }) => shown(jobs[0], ({ name, startedAt }) => `${name} ${span(seenAt - startedAt)}`),
    shrinks: true,
  },
]
