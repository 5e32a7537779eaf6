import type { JobState } from "../../../core/states.ts"
import { type Session, withSession } from "../../connection.ts"
import { logPages, positionBefore } from "../../jobs/log.ts"
import { existingQueue } from "../../jobs/queues.ts"
import type { ConnectionFlags, JsonFlag } from "../../options.ts"
import { amount, percent, printFields, shown, span } from "../../terminal/format.ts"
import { colors, note, print, printJson } from "../../terminal/output.ts"
import { withProgress } from "../../terminal/progress.ts"
import { type Column, printTable } from "../../terminal/table.ts"
import { escapeText } from "../../terminal/text.ts"
import { type Figures, isCounted, type Percentiles, Tally } from "./tally.ts"

interface Input extends ConnectionFlags, JsonFlag {
  readonly queue?: ReadonlyArray<string>
  readonly period: number
  readonly maxScan: number
}

interface Stats extends Figures {
  readonly queue: string
  readonly from: number
  readonly to: number
  /** `--max-scan` made the period shorter. */
  readonly shortened: boolean
  readonly counts: Readonly<Record<JobState, number>>
  readonly names: ReadonlyArray<Figures & { readonly name: string }>
  readonly hours: ReadonlyArray<Figures & { readonly hour: number }>
}

const statsOf = async (session: Session, queue: string, { period, maxScan }: Input): Promise<Stats> => {
  const { reelq, store, run } = session
  const { now, position, counts } = await reelq.overview(queue)
  const [firstLeftOut] =
    maxScan === 0
      ? []
      : await run(store.query(queue, { type: "view", view: "completed", reverse: true, offset: maxScan, limit: 1 }))
  const from = Math.max(now - period, firstLeftOut?.score ?? 0)
  const tally = new Tally()
  await withProgress(`Reading the events of ${escapeText(queue)}`, undefined, async (advance) => {
    for await (const events of logPages(session, queue, {
      after: positionBefore(from),
      through: position,
      bodies: false,
    })) {
      const ids = [...new Set(events.filter(isCounted).map(({ jobId }) => jobId))]
      const records = ids.length === 0 ? [] : await run(store.query(queue, { type: "records", ids }))
      const names = new Map(records.map((record) => [record?.id, record?.name]))
      for (const event of events) tally.add(event, names.get(event.jobId))
      advance(events.length)
    }
  })
  return {
    ...{ queue, from, to: now, shortened: from > Math.max(0, now - period), counts, ...tally.all.figures },
    names: Array.from(tally.byName, ([name, { figures }]) => ({ name, ...figures })).sort((a, b) =>
      a.name.localeCompare(b.name),
    ),
    hours: Array.from(tally.byHour, ([hour, { figures }]) => ({ hour, ...figures })),
  }
}

const timeColumn = (kind: "wait" | "run", rank: keyof Percentiles, title: string = rank): Column<Figures> => ({
  title,
  value: (figures) => shown(figures[kind]?.[rank], span),
  right: true,
})

const COLUMNS: ReadonlyArray<Column<Figures>> = [
  { title: "done", value: ({ completed }) => completed },
  { title: "failed", value: ({ failed }) => failed, paint: colors.red },
  { title: "success", value: ({ successRate }) => shown(successRate, percent), right: true },
  ...(["wait", "run"] as const).flatMap((kind) => [timeColumn(kind, "p50", `${kind} p50`), timeColumn(kind, "p95")]),
  timeColumn("run", "p99"),
  { title: "retries", value: ({ retried }) => retried },
]

const spread = (times: Percentiles): string =>
  Object.entries(times)
    .map(([rank, millis]) => `${rank} ${span(millis)}`)
    .join(" · ")

const printStats = (stats: Stats): void => {
  const { queue, from, to, counts, completed, failed, retried, successRate, names, hours } = stats
  const held = Object.entries(counts).flatMap(([state, count]) => (count > 0 ? `${amount(count)} ${state}` : []))
  const outcomes = `${amount(completed)} completed, ${amount(failed)} failed, ${amount(retried)} retries`
  print(`${colors.bold(escapeText(queue))}, over the last ${span(to - from)}`)
  printFields({
    Success: shown(successRate, (rate) => `${percent(rate)} (${outcomes})`) ?? "no job ended",
    Wait: shown(stats.wait, spread),
    Run: shown(stats.run, spread),
    Holds: held.join(", ") || "no job",
  })
  if (stats.shortened) note("The period was cut short by --max-scan. --max-scan 0 reads it all.")
  if (names.length === 0) return
  print()
  printTable(names, [{ title: "job", value: ({ name }) => name, shrinks: true }, ...COLUMNS])
  print()
  const hourText = (hour: number): string => new Date(hour).toISOString().slice(5, 16).replace("T", " ")
  printTable(hours, [{ title: "hour (UTC)", value: ({ hour }) => hourText(hour) }, ...COLUMNS])
}

export const stats = (input: Input): Promise<void> =>
  withSession(input, async (session) => {
    const { reelq } = session
    const queues = await (input.queue
      ? Promise.all(input.queue.map((queue) => existingQueue(reelq, queue)))
      : reelq.queues())
    const all: Array<Stats> = []
    for (const queue of queues) all.push(await statsOf(session, queue, input))
    if (input.json) return printJson(all)
    if (all.length === 0) note("There are no queues yet.")
    for (const [index, one] of all.entries()) {
      if (index > 0) print()
      printStats(one)
    }
  })
