import picomatch from "picomatch"
import { dropQueues } from "../../../adapters/redis/drop-queue.ts"
import { storeOptionsOf } from "../../config/check.ts"
import { withSession } from "../../connection.ts"
import { UsageError } from "../../failure.ts"
import { jobsIn, overviewsOf } from "../../jobs/queues.ts"
import type { ConnectionFlags } from "../../options.ts"
import { confirm } from "../../terminal/confirm.ts"
import { plural } from "../../terminal/format.ts"
import { note, print } from "../../terminal/output.ts"

interface Input extends ConnectionFlags {
  readonly pattern?: ReadonlyArray<string>
  readonly confirm?: boolean
}

/** The queues that the other debug commands fill. */
const DEBUG_QUEUES = ["test_*", "stress_test"]

export const clear = (input: Input): Promise<void> =>
  withSession(input, async ({ reelq, store, run, config }) => {
    const { pattern = DEBUG_QUEUES } = input
    if (pattern.includes("")) throw new UsageError("--pattern must not be empty")
    const matches = picomatch([...pattern], { dot: true, nonegate: true })
    const names = (await reelq.queues()).filter((queue) => matches(queue))
    if (names.length === 0) return note(`No queue matches ${pattern.join(" or ")}. --pattern '*' matches all.`)

    const queues = await overviewsOf(reelq, names)
    const what = `${plural(queues.length, "queue")} and ${plural(
      queues.reduce((sum, queue) => sum + jobsIn(queue), 0),
      "job",
    )}`
    if (!input.confirm) {
      for (const queue of queues) note(`${queue.queue}: ${plural(jobsIn(queue), "job")}`)
      await confirm(`Delete ${what} for good, from ${(await run(store.info)).address}?`)
    }
    await dropQueues(storeOptionsOf(config), names)
    print(`Deleted ${what}.`)
  })
