import type { VNode } from "preact"
import type { JobFilter, JobRow } from "../../protocol.ts"
import { count, plural, sum } from "../lib/format.ts"
import { useScan, useWhenIdle } from "../lib/loading.ts"
import { jobLink } from "../lib/route.ts"
import { useChanges } from "../lib/shell.ts"
import { Empty, Loaded } from "./bits.tsx"
import { JobActions } from "./job-actions.tsx"
import { JobStatus, JobTime, StateBadge } from "./job-status.tsx"
import { type Column, Table } from "./table.tsx"

/** A search stops by itself after this many steps, or this many finds. */
const SEARCH = { steps: 20, finds: 50 }

const COLUMNS: ReadonlyArray<Column<JobRow>> = [
  {
    title: "Job",
    cell: (job) => (
      <a class="stack" href={jobLink(job)}>
        <b>{job.name}</b>
        <code class="faint">{job.id}</code>
      </a>
    ),
  },
  { title: "Queue", cell: (job) => job.queue },
  { title: "State", kind: "tight", cell: (job) => <StateBadge job={job} /> },
  { title: "Attempt", kind: "tight", cell: (job) => `${job.attempt} of ${job.maxAttempts}` },
  { title: "Detail", kind: "wide", cell: (job) => <JobStatus job={job} /> },
  { title: "When", kind: "tight", cell: (job) => <JobTime job={job} /> },
  { title: "Actions", kind: "actions", cell: (job) => <JobActions job={job} /> },
]

const keyOf = ({ queue, id }: JobRow): string => `${queue}/${id}`

interface Props {
  readonly filter: JobFilter
  /** The link to the page that starts at a cursor. A search has no pages: it grows instead. */
  readonly pageAt?: (cursor: string | undefined) => string
}

export const JobList = ({ filter, pageAt }: Props): VNode => {
  const changes = useWhenIdle(useChanges(filter.queue))
  const scan = useScan(
    "jobs",
    filter,
    (steps) => !!pageAt || steps.length >= SEARCH.steps || sum(steps.map(({ jobs }) => jobs.length)) >= SEARCH.finds,
    pageAt && changes,
  )
  return (
    <Loaded from={scan} what="jobs">
      {(steps) => {
        // A job that changes state during a search can be met twice.
        const jobs = [...new Map(steps.flatMap((step) => step.jobs).map((job) => [keyOf(job), job])).values()]
        const { cursor, total = 0 } = steps.at(-1) ?? {}
        const scanned = Math.min(total, sum(steps.map((step) => step.scanned)))
        const searched = cursor ? `${count(scanned)} of ${plural(total, "job")}` : `all ${plural(total, "job")}`
        return (
          <>
            {jobs.length > 0 ? (
              <Table label="Jobs" columns={COLUMNS} rows={jobs} keyOf={keyOf} />
            ) : pageAt ? (
              <Empty title={`No ${filter.state ?? ""} jobs`}>They appear here as they come.</Empty>
            ) : (
              <Empty title={cursor ? "No match so far" : "No match"}>
                A search looks at ids, names, keys, errors, metadata and payloads.
              </Empty>
            )}
            <footer class="pager">
              <span class="faint" role="status">
                {pageAt
                  ? total > 0 && `${count(jobs.length)} of ${plural(total, "job")}`
                  : `Found ${count(jobs.length)} in ${searched}`}
              </span>
              {pageAt && filter.cursor && (
                <a class="button" href={pageAt(undefined)}>
                  First page
                </a>
              )}
              {pageAt && cursor && (
                <a class="button" href={pageAt(cursor)}>
                  Next page
                </a>
              )}
              {!pageAt && cursor && (
                <button type="button" aria-disabled={scan.busy} onClick={() => scan.busy || scan.further()}>
                  {scan.busy ? "Searching…" : "Search further"}
                </button>
              )}
            </footer>
          </>
        )
      }}
    </Loaded>
  )
}
