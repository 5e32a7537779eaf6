import type { ListOptions } from "../../../actors/client/list.ts"
import type { Reelq } from "../../../adapters/promises/reelq.ts"
import type { JobInfo } from "../../../core/job-info.ts"
import { chosenQueues, overviewsOf } from "../../jobs/queues.ts"
import { type Jobs, merged, scan } from "../../jobs/scan.ts"
import type { ConnectionFlags, JsonFlag } from "../../options.ts"
import { errorText } from "../../terminal/format.ts"

export interface Filter extends ConnectionFlags, JsonFlag {
  readonly dlqName?: string
  readonly queue?: ReadonlyArray<string>
  readonly function?: string
  readonly error?: string
  readonly olderThan?: number
  readonly newerThan?: number
  readonly batchSize: number
}

export const dlqNameOf = (job: JobInfo): string => job.deadLetterQueue ?? "default"

export const failureText = (job: JobInfo): string => (job.error === undefined ? "" : errorText(job.error))

export interface DeadLetters {
  readonly queues: ReadonlyArray<string>
  /** How many `jobs` will give, before `matches` is asked. */
  readonly total: number
  readonly jobs: Jobs
  readonly matches: (job: JobInfo) => boolean
}

export const deadLetters = async (
  reelq: Reelq,
  filter: Filter,
  { order, contents = false }: Pick<ListOptions, "order" | "contents">,
): Promise<DeadLetters> => {
  const overviews = await overviewsOf(reelq, await chosenQueues(reelq, filter.queue))
  const now = Math.max(0, ...overviews.map((overview) => overview.now))
  const { olderThan, newerThan, error } = filter
  const lists = overviews
    .filter(({ counts }) => counts.failed > 0)
    .map(({ queue }) => scan(reelq, queue, { state: "failed", order, contents, limit: filter.batchSize }))
  return {
    queues: overviews.map(({ queue }) => queue),
    total: overviews.reduce((sum, { counts }) => sum + counts.failed, 0),
    jobs: merged(lists, ({ endedAt = 0 }) => (order === "newest" ? -endedAt : endedAt)),
    matches: (job) => {
      const age = now - (job.endedAt ?? now)
      return (
        (filter.dlqName === undefined || dlqNameOf(job) === filter.dlqName) &&
        (filter.function === undefined || job.name === filter.function) &&
        (error === undefined || failureText(job).toLowerCase().includes(error.toLowerCase())) &&
        (olderThan === undefined || age >= olderThan) &&
        (newerThan === undefined || age <= newerThan)
      )
    },
  }
}
