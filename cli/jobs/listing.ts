import type { JobInfo, WaitingFor } from "../../core/job-info.ts"
import type { JsonFlag, PageFlags } from "../options.ts"
import { errorText, paintState, plural, relativeTime, shown } from "../terminal/format.ts"
import { note } from "../terminal/output.ts"
import { type Column, printListing } from "../terminal/table.ts"
import type { Page } from "./scan.ts"

/** When it last ended or started, or else was enqueued. */
export const changedAt = ({ endedAt, startedAt, enqueuedAt }: JobInfo): number => endedAt ?? startedAt ?? enqueuedAt

export const waitingText = ({ dependencies, children, signals, key }: WaitingFor): string =>
  [
    dependencies && `for ${dependencies.map(({ id }) => id).join(", ")}`,
    children && `for ${plural(children.length, "child job")}: ${children.map(({ id }) => id).join(", ")}`,
    signals && `for the signal ${signals.join(" or ")}`,
    key && `for its turn on the key ${key}`,
  ]
    .filter(Boolean)
    .join("; ")

const detailOf = ({ state, error, reason, waitingFor }: JobInfo): string | undefined =>
  state === "cancelled" ? reason : (shown(waitingFor, waitingText) ?? shown(error, errorText))

export const JOB_COLUMNS = {
  id: { title: "id", value: ({ id }) => id },
  name: { title: "job", value: ({ name }) => name, shrinks: true },
  queue: { title: "queue", value: ({ queue }) => queue, shrinks: true },
  state: { title: "state", value: ({ state }) => state, paint: (text, { state }) => paintState(text, state) },
  when: { title: "when", value: (job) => relativeTime(job.runAt ?? changedAt(job)), right: true },
  attempt: { title: "try", value: ({ attempt, maxAttempts }) => `${attempt}/${maxAttempts}`, right: true },
  detail: { title: "detail", value: detailOf, shrinks: true },
} satisfies Record<string, Column<JobInfo>>

export const printPage = (
  { jobs, more }: Page,
  columns: ReadonlyArray<Column<JobInfo>>,
  { json, offset }: JsonFlag & PageFlags,
  empty: string,
): void => {
  printListing(jobs, columns, { json, empty })
  if (more && !json) note(`There are more: use --offset ${offset + jobs.length}, or a higher --limit.`)
}
