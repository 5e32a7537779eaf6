import type { WorkerInfo } from "../../../core/store/port.ts"
import { type Session, withSession } from "../../connection.ts"
import { messageOf, tagOf } from "../../failure.ts"
import { chosenQueues, overviewsOf, type QueueOverview } from "../../jobs/queues.ts"
import { serverLine, WORKER_COLUMNS } from "../../jobs/server.ts"
import type { ConnectionFlags, JsonFlag } from "../../options.ts"
import { percent, shown, span } from "../../terminal/format.ts"
import { colors, print, printJson } from "../../terminal/output.ts"
import { type Column, tableLines } from "../../terminal/table.ts"
import { escapeText, redact } from "../../terminal/text.ts"
import { oldestWait } from "../queue/columns.ts"
import { recentEndings } from "./recent.ts"
import { problemsOf, type QueueHealth, statusOf } from "./verdict.ts"

interface Input extends ConnectionFlags, JsonFlag {
  readonly queue?: ReadonlyArray<string>
  readonly period: number
  readonly maxWait: number
}

const STATUS_COLORS = { healthy: "green", degraded: "yellow", unhealthy: "red" } as const

const COLUMNS: ReadonlyArray<Column<QueueHealth>> = [
  { title: "queue", value: ({ queue }) => queue, shrinks: true },
  { title: "workers", value: ({ workers }) => workers },
  { title: "pending", value: ({ pending }) => pending },
  { title: "oldest", value: ({ oldestWait }) => shown(oldestWait, span), right: true },
  { title: "completed", value: ({ completed }) => completed },
  { title: "failed", value: ({ failed }) => failed, paint: colors.red },
  { title: "failure rate", value: ({ failureRate }) => shown(failureRate, percent), right: true },
]

const healthOf = async (
  session: Session,
  overview: QueueOverview,
  workers: ReadonlyArray<WorkerInfo>,
  period: number,
): Promise<QueueHealth> => {
  const { queue, counts, settings, rebuilding } = overview
  const { completed, failed } = rebuilding
    ? { completed: 0, failed: 0 }
    : await recentEndings(session, overview, period)
  return {
    ...{ queue, paused: settings.paused === true, rebuilding, pending: counts.pending, active: counts.active },
    ...{ completed, failed, failureRate: completed + failed > 0 ? failed / (completed + failed) : undefined },
    oldestWait: oldestWait(overview),
    workers: workers.filter(({ queues }) => queues.includes(queue)).length,
  }
}

const examine = async (session: Session, input: Input): Promise<number> => {
  const { reelq, store, run } = session
  const [info, all, names] = await Promise.all([run(store.info), reelq.workers(), chosenQueues(reelq, input.queue)])
  const workers = all.filter(({ queues }) => input.queue?.some((queue) => queues.includes(queue)) ?? true)
  const overviews = await overviewsOf(reelq, names)
  const queues = await Promise.all(overviews.map((overview) => healthOf(session, overview, workers, input.period)))
  const problems = problemsOf(info.facts, workers, queues, input.maxWait)
  const status = statusOf(problems)

  if (input.json) {
    printJson({
      status,
      problems,
      warnings: info.warnings,
      redis: { address: info.address, ...info.facts },
      workers,
      queues,
    })
  } else {
    print(`${serverLine(info)}\n`)
    const tables = [tableLines(workers, WORKER_COLUMNS), tableLines(queues, COLUMNS)]
    for (const lines of tables) if (lines.length > 1) print(`${lines.join("\n")}\n`)
    for (const warning of info.warnings) print(`${colors.yellow("warning:")} ${escapeText(warning)}`)
    for (const found of problems)
      print(`${colors[STATUS_COLORS[found.status]]("problem:")} ${escapeText(found.message)}`)
    print(`Status: ${colors.bold(colors[STATUS_COLORS[status]](status))}`)
  }
  return status === "unhealthy" ? 1 : 0
}

export const check = (input: Input): Promise<number> =>
  withSession(input, (session) => examine(session, input)).catch((error) => {
    // A monitor that reads the JSON gets a verdict in an outage too.
    if (input.json && tagOf(error) === "StoreUnavailable") {
      printJson({ status: "unhealthy", problems: [{ status: "unhealthy", message: redact(messageOf(error)) }] })
    }
    throw error
  })
