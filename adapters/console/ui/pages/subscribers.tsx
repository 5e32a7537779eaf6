import type { VNode } from "preact"
import type { Views } from "../../protocol.ts"
import { perform } from "../lib/api.ts"
import { count } from "../lib/format.ts"
import { useView } from "../lib/loading.ts"
import { useShell } from "../lib/shell.ts"
import { Action, Badge, Empty, Heading, Loaded, When } from "../parts/bits.tsx"
import { type Column, Table } from "../parts/table.tsx"

const COLUMNS: ReadonlyArray<Column<ReturnType<Views["subscribers"]>[number]>> = [
  { title: "Subscriber", cell: ({ name }) => <b>{name}</b> },
  { title: "Queue", cell: ({ queue }) => queue },
  {
    title: "State",
    cell: ({ connected }) => (
      <Badge tone={connected ? "healthy" : "degraded"}>{connected ? "connected" : "away"}</Badge>
    ),
  },
  { title: "Position", cell: ({ position }) => <code>{position}</code> },
  { title: "Last seen", kind: "tight", cell: ({ seenAt }) => <When at={seenAt} /> },
  { title: "Events behind", kind: "number", cell: ({ lag }) => count(lag) },
  {
    title: "Actions",
    kind: "actions",
    cell: ({ queue, name }) => (
      <Action
        kind="danger"
        question={{
          ...{ title: `Remove ${name}?`, verb: "Remove", danger: true },
          detail: "Its place in the log is forgotten, and retention no longer waits for it.",
        }}
        run={() => perform("unsubscribe", { queue, name }).then(() => `Removed ${name}`)}
      >
        Remove
      </Action>
    ),
  },
]

export const SubscribersPage = (): VNode => (
  <>
    <Heading title="Subscribers" />
    <Loaded from={useView("subscribers", {}, useShell().live.snapshot?.now)} what="subscribers">
      {(subscribers) =>
        subscribers.length === 0 ? (
          <Empty title="No named subscribers">
            Those that follow a queue with <code>subscribe(queue, {"{ name }"})</code> are listed here, with their lag.
          </Empty>
        ) : (
          <Table
            label="Subscribers"
            columns={COLUMNS}
            rows={subscribers}
            keyOf={({ queue, name }) => `${queue}/${name}`}
          />
        )
      }
    </Loaded>
  </>
)
