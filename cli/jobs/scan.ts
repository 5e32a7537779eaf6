// Reads any number of jobs, a page at a time.
import type { ListOptions } from "../../actors/client/list.ts"
import type { Reelq } from "../../adapters/promises/reelq.ts"
import type { JobInfo } from "../../core/job-info.ts"
import type { PageFlags } from "../options.ts"
import { withProgress } from "../terminal/progress.ts"

export type Jobs = AsyncGenerator<JobInfo, void>

/** The jobs of one queue. `limit` is the size of a page. */
export async function* scan(reelq: Reelq, queue: string, options: ListOptions): Jobs {
  let cursor: string | undefined
  do {
    const page = await reelq.list(queue, { ...options, cursor })
    yield* page.jobs
    cursor = page.cursor
  } while (cursor !== undefined)
}

/** Joins lists that are each in the order of `rank`, lowest first. */
export async function* merged(lists: ReadonlyArray<Jobs>, rank: (job: JobInfo) => number): Jobs {
  const heads = await Promise.all(lists.map(async (list) => (await list.next()).value))
  for (;;) {
    let next = -1
    heads.forEach((job, index) => {
      const best = heads[next]
      if (job && (!best || rank(job) < rank(best))) next = index
    })
    const job = heads[next]
    if (!job) return
    yield job
    heads[next] = (await lists[next]?.next())?.value
  }
}

export interface Page {
  readonly jobs: ReadonlyArray<JobInfo>
  readonly more: boolean
}

/** The jobs that match, from `offset` on. */
export const pageOf = (jobs: Jobs, { limit, offset }: PageFlags, matches: (job: JobInfo) => boolean): Promise<Page> =>
  withProgress("Reading jobs", undefined, async (advance) => {
    const kept: Array<JobInfo> = []
    let seen = 0
    for await (const job of jobs) {
      advance(1)
      if (!matches(job) || seen++ < offset) continue
      if (kept.length === limit) return { jobs: kept, more: true }
      kept.push(job)
    }
    return { jobs: kept, more: false }
  })
