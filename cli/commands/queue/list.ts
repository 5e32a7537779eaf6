import { JOB_STATES } from "../../../core/states.ts"
import { withSession } from "../../connection.ts"
import type { ConnectionFlags, JsonFlag } from "../../options.ts"
import { printListing } from "../../terminal/table.ts"

export const list = (input: ConnectionFlags & JsonFlag & { readonly showEmpty?: boolean }): Promise<void> =>
  withSession(input, async ({ reelq }) => {
    const names = await reelq.queues()
    const queues = await Promise.all(names.map(async (queue) => ({ queue, ...(await reelq.overview(queue)) })))
    printListing(
      queues.filter(({ counts }) => input.showEmpty || Object.values(counts).some((count) => count > 0)),
      [
        { title: "queue", value: ({ queue }) => queue, shrinks: true },
        ...JOB_STATES.map((state) => ({ title: state, value: (row: (typeof queues)[number]) => row.counts[state] })),
      ],
      { json: input.json, empty: "No queue holds a job." },
    )
  })
