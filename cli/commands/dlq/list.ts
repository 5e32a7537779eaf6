import type { JobInfo } from "../../../core/job-info.ts"
import { withSession } from "../../connection.ts"
import { eventText } from "../../jobs/event-text.ts"
import { JOB_COLUMNS, printPage } from "../../jobs/listing.ts"
import { pageOf } from "../../jobs/scan.ts"
import { findJobRef, type JobInput } from "../../jobs/target.ts"
import type { JsonFlag, PageFlags } from "../../options.ts"
import { printJson } from "../../terminal/output.ts"
import type { Column } from "../../terminal/table.ts"
import { escapeText } from "../../terminal/text.ts"
import { printJob, printSection } from "../job/show.ts"
import { deadLetters, type Filter, failureText } from "./filter.ts"

export const DEAD_LETTER_COLUMNS: ReadonlyArray<Column<JobInfo>> = [
  JOB_COLUMNS.id,
  JOB_COLUMNS.name,
  JOB_COLUMNS.queue,
  { ...JOB_COLUMNS.when, title: "failed" },
  { title: "error", value: failureText, shrinks: true },
]

export const list = (input: Filter & PageFlags): Promise<void> =>
  withSession(input, async ({ reelq }) => {
    const { jobs, matches, total } = await deadLetters(reelq, input, { order: "newest", contents: input.json })
    const empty = total === 0 ? "There are no dead letters." : "No dead letter matches."
    printPage(await pageOf(jobs, input, matches), DEAD_LETTER_COLUMNS, input, empty)
  })

export const inspect = (input: JobInput & JsonFlag): Promise<void> =>
  withSession(input, async (session) => {
    const ref = await findJobRef(session, input)
    const [job, steps] = await Promise.all([session.reelq.get(ref), session.reelq.replay(ref)])
    const failed = steps.filter(({ event }) => event.type === "failed" || event.type === "crashed")
    if (input.json) return printJson({ ...job, failures: failed.map(({ attempt, event }) => ({ attempt, ...event })) })
    printJob(job)
    const lines = failed.map(
      ({ attempt, event }) => `${attempt}. ${new Date(event.at).toISOString()}  ${eventText(event)}`,
    )
    if (lines.length > 0) printSection("Failed attempts", lines.map(escapeText).join("\n"))
  })
