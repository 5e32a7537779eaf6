import type { JobState } from "../../../core/states.ts"
import { withSession } from "../../connection.ts"
import { JOB_COLUMNS, printPage } from "../../jobs/listing.ts"
import { existingQueue } from "../../jobs/queues.ts"
import { type Jobs, merged, pageOf, scan } from "../../jobs/scan.ts"
import type { ConnectionFlags, JsonFlag, PageFlags } from "../../options.ts"

interface Input extends ConnectionFlags, JsonFlag, PageFlags {
  readonly queue: string
  readonly status?: ReadonlyArray<JobState>
}

const IN_LINE: ReadonlyArray<ReadonlyArray<JobState>> = [
  ["active"],
  ["pending"],
  ["retrying", "scheduled"],
  ["waiting"],
]

export const inspect = (input: Input): Promise<void> =>
  withSession(input, async ({ reelq }) => {
    const queue = await existingQueue(reelq, input.queue)
    async function* jobs(): Jobs {
      for (const states of input.status ? [...new Set(input.status)].map((state) => [state]) : IN_LINE) {
        const lists = states.map((state) => scan(reelq, queue, { state, contents: input.json === true }))
        yield* merged(lists, ({ runAt = 0 }) => runAt)
      }
    }
    const { id, name, state, when, attempt, detail } = JOB_COLUMNS
    const empty = `Queue ${queue} has no ${input.status?.join(" or ") ?? "unfinished"} jobs.`
    printPage(await pageOf(jobs(), input, () => true), [id, name, state, when, attempt, detail], input, empty)
  })
