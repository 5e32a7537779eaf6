import { withSession } from "../../connection.ts"
import { jobsIn, overviewsOf } from "../../jobs/queues.ts"
import type { ConnectionFlags, JsonFlag } from "../../options.ts"
import { printListing } from "../../terminal/table.ts"
import { countColumn, OLDEST_COLUMN, QUEUE_COLUMN } from "./columns.ts"

// A narrow terminal drops columns from the right, so those that matter least come last.
const COLUMNS = [
  QUEUE_COLUMN,
  ...(["pending", "active", "retrying", "failed", "completed", "scheduled", "waiting"] as const).map(countColumn),
  OLDEST_COLUMN,
  countColumn("cancelled"),
]

export const list = (input: ConnectionFlags & JsonFlag & { readonly showEmpty?: boolean }): Promise<void> =>
  withSession(input, async ({ reelq }) => {
    const all = await overviewsOf(reelq, await reelq.queues())
    const queues = all.filter((row) => input.showEmpty || jobsIn(row) > 0 || row.settings.paused || row.rebuilding)
    const empty = all.length === 0 ? "There are no queues yet." : "Every queue is empty. --show-empty lists them."
    printListing(queues, COLUMNS, { json: input.json, empty })
  })
