import type { VNode } from "preact"
import { JOB_STATES, type JobState } from "../../../../core/states.ts"
import type { QueueStatus } from "../../protocol.ts"
import { BASE, perform } from "../lib/api.ts"
import { count, duration, plural } from "../lib/format.ts"
import { link, type Params } from "../lib/route.ts"
import { useShell } from "../lib/shell.ts"
import { Action, Badge, Empty, Heading, Waiting } from "../parts/bits.tsx"
import { QueuePicker } from "../parts/filters.tsx"
import { type Column, Table } from "../parts/table.tsx"
import { Charts } from "./charts.tsx"

const limitsOf = ({ settings: { concurrency, rate, maxBacklog } }: QueueStatus): ReadonlyArray<string> =>
  [
    concurrency && `${count(concurrency)} at once`,
    rate && `${count(rate.max)} per ${duration(rate.per)}`,
    maxBacklog && `holds ${count(maxBacklog)}`,
  ].filter((limit) => typeof limit === "string")

const countColumn = (state: JobState): Column<QueueStatus> => ({
  title: state,
  kind: "number",
  cell: ({ name: queue, counts }) => (
    <a
      class={counts[state] === 0 ? "count zero" : `count ${state}`}
      href={state === "failed" ? link("dead", { queue }) : link("jobs", { queue, state })}
      aria-label={`${counts[state]} ${state} in ${queue}`}
    >
      {count(counts[state])}
    </a>
  ),
})

const PauseButton = ({ queue: { name: queue, settings } }: { readonly queue: QueueStatus }): VNode =>
  settings.paused ? (
    <Action kind="primary" run={() => perform("resume", { queue }).then(() => `Resumed ${queue}`)}>
      Resume
    </Action>
  ) : (
    <Action
      question={{
        ...{ title: `Pause ${queue}?`, verb: "Pause" },
        detail: "No job starts until you resume it. Running jobs finish, and enqueueing goes on.",
      }}
      run={() => perform("pause", { queue }).then(() => `Paused ${queue}`)}
    >
      Pause
    </Action>
  )

const COLUMNS: ReadonlyArray<Column<QueueStatus>> = [
  {
    title: "Queue",
    cell: (queue) => (
      <a class="stack" href={link("jobs", { queue: queue.name })}>
        <b>{queue.name}</b>
        <span class="faint">{[plural(queue.workers, "worker"), ...limitsOf(queue)].join(" · ")}</span>
      </a>
    ),
  },
  { title: "Health", kind: "tight", cell: ({ health }) => <Badge tone={health.verdict} /> },
  ...JOB_STATES.map(countColumn),
  {
    title: "Oldest",
    kind: "number",
    cell: ({ now, oldestPendingAt }) =>
      oldestPendingAt ? (
        <span title="The age of the oldest pending job">{duration(Math.max(0, now - oldestPendingAt))}</span>
      ) : (
        <span class="zero">–</span>
      ),
  },
  { title: "Actions", kind: "actions", cell: (queue) => <PauseButton queue={queue} /> },
]

const Troubles = ({ queues }: { readonly queues: ReadonlyArray<QueueStatus> }): VNode => (
  <>
    {(["unhealthy", "degraded"] as const).map((verdict) => {
      const troubled = queues.filter(({ health }) => health.verdict === verdict)
      return (
        troubled.length > 0 && (
          <ul key={verdict} class={`banner ${verdict}`}>
            {troubled.map(({ name, health }) => (
              <li key={name}>
                <a href={link("jobs", { queue: name })}>{name}</a> {health.notes.join(". ")}.
              </li>
            ))}
          </ul>
        )
      )
    })}
  </>
)

export const OverviewPage = ({ params }: { readonly params: Params }): VNode => {
  const { live, queues } = useShell()
  const shown = queues.filter(({ name }) => params.queue === undefined || name === params.queue)
  return (
    <>
      <Heading title="Overview">
        {queues.length > 0 && (
          <span class="faint">
            {plural(queues.length, "queue")} · {plural(live.snapshot?.workers ?? 0, "worker")}
          </span>
        )}
        <QueuePicker page="" params={params} />
      </Heading>
      {live.snapshot === undefined ? (
        <Waiting what="queues" />
      ) : shown.length === 0 ? (
        <Empty title={params.queue ? "No such queue" : "No queues yet"}>
          A queue appears with its first job. Enqueue one from your app, with <code>reelq enqueue</code>, or by a POST
          to <code>{BASE}api/jobs</code>. If you expected queues here, check the Redis URL and the prefix.
        </Empty>
      ) : (
        <>
          <Troubles queues={shown} />
          <Charts points={live.points} queue={params.queue} />
          <Table label="Queues" columns={COLUMNS} rows={shown} keyOf={({ name }) => name} />
        </>
      )}
    </>
  )
}
