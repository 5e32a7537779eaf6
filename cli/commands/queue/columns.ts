import type { JobState } from "../../../core/states.ts"
import type { QueueOverview } from "../../jobs/queues.ts"
import { paintState, shown, span } from "../../terminal/format.ts"
import { colors } from "../../terminal/output.ts"
import type { Column } from "../../terminal/table.ts"

export const countColumn = (state: JobState): Column<QueueOverview> => ({
  title: state,
  value: ({ counts }) => counts[state],
  paint: (text) => paintState(text, state),
})

const noticeOf = ({ rebuilding, settings }: QueueOverview): string =>
  rebuilding ? " (rebuilding)" : settings.paused ? " (paused)" : ""

export const QUEUE_COLUMN: Column<QueueOverview> = {
  title: "queue",
  value: (row) => row.queue + noticeOf(row),
  paint: (text, row) => (noticeOf(row) ? colors.yellow(text) : text),
}

/** How long the job that has been pending longest has been so. */
export const oldestWait = ({ now, oldestPendingAt }: QueueOverview): number | undefined =>
  oldestPendingAt === undefined ? undefined : Math.max(0, now - oldestPendingAt)

export const OLDEST_COLUMN: Column<QueueOverview> = {
  title: "oldest",
  value: (row) => shown(oldestWait(row), span),
  right: true,
}
