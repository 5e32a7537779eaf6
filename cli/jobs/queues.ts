// From the names that users type to queues.
import type { Reelq } from "../../adapters/promises/reelq.ts"
import { checkQueue, nearest } from "../../core/checks.ts"
import { quote } from "../../core/errors.ts"
import type { Overview } from "../../core/store/queries.ts"
import { Failure } from "../failure.ts"
import { queueName } from "../options.ts"
import { warn } from "../terminal/output.ts"

export type QueueOverview = Overview & { readonly queue: string }

export const noSuchQueue = (queue: string, known: ReadonlyArray<string>): string => {
  const guess = nearest(queue, known)
  return `There is no queue ${quote(queue)}${guess === undefined ? "" : `: did you mean ${quote(guess)}?`}`
}

/** The queue that a command is about. Fails if it has never been used. */
export const existingQueue = async (reelq: Reelq, typed: string): Promise<string> => {
  const queue = checkQueue(queueName(typed))
  const known = await reelq.queues()
  if (!known.includes(queue)) throw new Failure(noSuchQueue(queue, known))
  return queue
}

/** The queues that `--queue` narrows to, or all. One that has never been used matches nothing, with a warning. */
export const chosenQueues = async (
  reelq: Reelq,
  chosen: ReadonlyArray<string> | undefined,
): Promise<ReadonlyArray<string>> => {
  const known = await reelq.queues()
  for (const queue of chosen ?? []) if (!known.includes(checkQueue(queue))) warn(noSuchQueue(queue, known))
  return known.filter((queue) => chosen?.includes(queue) ?? true)
}

export const overviewsOf = (reelq: Reelq, queues: ReadonlyArray<string>): Promise<ReadonlyArray<QueueOverview>> =>
  Promise.all(queues.map(async (queue) => ({ queue, ...(await reelq.overview(queue)) })))

export const jobsIn = ({ counts }: Pick<Overview, "counts">): number =>
  Object.values(counts).reduce((sum, count) => sum + count)
