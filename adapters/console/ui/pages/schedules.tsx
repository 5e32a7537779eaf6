import type { VNode } from "preact"
import type { ScheduleInfo } from "../../../../actors/client/schedules.ts"
import { perform } from "../lib/api.ts"
import { count, exact } from "../lib/format.ts"
import { useView } from "../lib/loading.ts"
import { go, jobLink } from "../lib/route.ts"
import { useShell } from "../lib/shell.ts"
import { Action, Badge, Empty, Heading, Loaded, When } from "../parts/bits.tsx"
import { Json } from "../parts/json.tsx"
import { type Column, Table } from "../parts/table.tsx"

const OVERDUE_AFTER = 10_000
/** Working out each schedule's next runs is not cheap. */
const REFRESH_EVERY = 5000

const NextRuns = ({ runs }: { readonly runs: ReadonlyArray<number> }): VNode => {
  const { now } = useShell()
  return (
    <details>
      <summary>
        <When at={runs[0]} /> {(runs[0] ?? now) < now - OVERDUE_AFTER && <Badge tone="degraded">overdue</Badge>}
      </summary>
      <pre>{runs.map(exact).join("\n")}</pre>
    </details>
  )
}

const Buttons = ({ name }: { readonly name: string }): VNode => (
  <div class="buttons">
    <Action
      question={{ title: `Run ${name} now?`, verb: "Run now", detail: "Its job is enqueued once, beside its ticks." }}
      run={async () => {
        go(jobLink(await perform("runSchedule", { name })))
        return `Enqueued the job of ${name}`
      }}
    >
      Run now
    </Action>
    <Action
      kind="danger"
      question={{
        ...{ title: `Remove ${name}?`, verb: "Remove", danger: true },
        detail: "It stops firing, until an app registers it again. Jobs that it has enqueued stay.",
      }}
      run={() => perform("unschedule", { name }).then(() => `Removed ${name}`)}
    >
      Remove
    </Action>
  </div>
)

const COLUMNS: ReadonlyArray<Column<ScheduleInfo>> = [
  { title: "Schedule", cell: ({ name }) => <b>{name}</b> },
  {
    title: "Cron",
    cell: ({ cron, timezone, warnings }) => (
      <span class="stack">
        <code>{cron}</code>
        <span class="faint">{timezone}</span>
        {warnings.length > 0 && <span class="tinted degraded">{warnings.join(" ")}</span>}
      </span>
    ),
  },
  {
    title: "Job",
    kind: "wide",
    cell: ({ job, queue, payload }) => (
      <details>
        <summary>
          {job} <span class="faint">in {queue}</span>
        </summary>
        <Json value={payload} />
      </details>
    ),
  },
  { title: "Next run", kind: "tight", cell: ({ nextRuns }) => <NextRuns runs={nextRuns} /> },
  { title: "Last run", kind: "tight", cell: ({ lastRun }) => <When at={lastRun} /> },
  { title: "Skipped", kind: "number", cell: ({ skipped }) => count(skipped) },
  { title: "Actions", kind: "actions", cell: ({ name }) => <Buttons name={name} /> },
]

export const SchedulesPage = (): VNode => (
  <>
    <Heading title="Schedules" />
    <Loaded from={useView("schedules", {}, Math.floor(useShell().now / REFRESH_EVERY))} what="schedules">
      {(schedules) =>
        schedules.length === 0 ? (
          <Empty title="No schedules">
            Your app registers one with <code>schedule(name, job, payload, {"{ cron }"})</code>.
          </Empty>
        ) : (
          <Table label="Schedules" columns={COLUMNS} rows={schedules} keyOf={({ name }) => name} />
        )
      }
    </Loaded>
  </>
)
