import { JOB_STATES, type JobState } from "../../../core/states.ts"
import { withSession } from "../../connection.ts"
import { changedAt, JOB_COLUMNS, printPage } from "../../jobs/listing.ts"
import { chosenQueues, overviewsOf } from "../../jobs/queues.ts"
import { merged, pageOf, scan } from "../../jobs/scan.ts"
import type { ConnectionFlags, JsonFlag, PageFlags } from "../../options.ts"

interface Input extends ConnectionFlags, JsonFlag, PageFlags {
  readonly status?: ReadonlyArray<JobState>
  readonly queue?: ReadonlyArray<string>
  readonly function?: string
}

export const list = (input: Input): Promise<void> =>
  withSession(input, async ({ reelq }) => {
    const queues = await overviewsOf(reelq, await chosenQueues(reelq, input.queue))
    const lists = queues.flatMap(({ queue, counts }) =>
      JOB_STATES.filter((state) => counts[state] > 0 && (input.status?.includes(state) ?? true)).map((state) =>
        scan(reelq, queue, { state, order: "newest", contents: input.json === true }),
      ),
    )
    const newestFirst = merged(lists, (job) => -changedAt(job))
    const page = await pageOf(newestFirst, input, (job) => job.name === (input.function ?? job.name))
    const { id, name, queue, state, when, attempt, detail } = JOB_COLUMNS
    printPage(page, [id, name, queue, state, when, attempt, detail], input, "No job matches.")
  })
