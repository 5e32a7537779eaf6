import type { VNode } from "preact"
import type { WorkerInfo } from "../../../../core/store/port.ts"
import { count, duration } from "../lib/format.ts"
import { useView, useWhenIdle } from "../lib/loading.ts"
import { jobLink } from "../lib/route.ts"
import { useShell } from "../lib/shell.ts"
import { Badge, Empty, Heading, Loaded, When } from "../parts/bits.tsx"
import { type Column, Table } from "../parts/table.tsx"

const JOBS_SHOWN = 3
/** A worker with room fetches every few seconds, even when idle. */
const LONG_SILENCE = 60_000

const stateOf = ({ state, sinceFetch = 0, active, concurrency }: WorkerInfo): VNode =>
  state === "running" && active < concurrency && sinceFetch > LONG_SILENCE ? (
    <Badge tone="degraded">no fetch for {duration(sinceFetch)}</Badge>
  ) : (
    <Badge tone={state === "running" ? "healthy" : "paused"}>{state}</Badge>
  )

const COLUMNS: ReadonlyArray<Column<WorkerInfo>> = [
  {
    title: "Worker",
    cell: ({ id, host, pid }) => (
      <span class="stack">
        <b>{id}</b>
        <span class="faint">
          {host} · pid {pid}
        </span>
      </span>
    ),
  },
  { title: "State", kind: "tight", cell: stateOf },
  { title: "Queues", cell: ({ queues }) => queues.join(", ") },
  {
    title: "Busy",
    kind: "tight",
    cell: ({ active, concurrency }) => (
      <span class="stack">
        {active} of {concurrency}
        <progress aria-label="Slots in use" value={active} max={concurrency} />
      </span>
    ),
  },
  {
    title: "Running longest",
    kind: "wide",
    cell: ({ jobs }) => (
      <span class="stack">
        {jobs.length === 0 && <span class="faint">Idle</span>}
        {jobs.slice(0, JOBS_SHOWN).map((job) => (
          <span key={jobLink(job)}>
            <a href={jobLink(job)}>{job.name}</a>{" "}
            <span class="faint">
              started <When at={job.startedAt} />
            </span>
          </span>
        ))}
      </span>
    ),
  },
  { title: "Completed", kind: "number", cell: ({ completed }) => count(completed) },
  { title: "Retried", kind: "number", cell: ({ retried }) => count(retried) },
  { title: "Failed", kind: "number", cell: ({ failed }) => count(failed) },
  { title: "Started", kind: "tight", cell: ({ startedAt }) => <When at={startedAt} /> },
  { title: "Heartbeat", kind: "tight", cell: ({ seenAt }) => <When at={seenAt} /> },
]

export const WorkersPage = (): VNode => (
  <>
    <Heading title="Workers" />
    <Loaded from={useView("workers", {}, useWhenIdle(useShell().live.snapshot?.now))} what="workers">
      {(workers) =>
        workers.length === 0 ? (
          <Empty title="No worker is alive">
            No job runs until one starts. Start one from your app, or with <code>reelq worker run</code>.
          </Empty>
        ) : (
          <Table label="Workers" columns={COLUMNS} rows={workers} keyOf={({ id }) => id} />
        )
      }
    </Loaded>
  </>
)
