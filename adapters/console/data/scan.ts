// Walks through jobs in bounded steps, so that no request is slow and none holds up Redis, however many there are.
import { oneOf } from "../../../core/checks.ts"
import { InvalidOption } from "../../../core/errors.ts"
import type { JobInfo } from "../../../core/job-info.ts"
import { hasEnded, type JobState } from "../../../core/states.ts"
import type { JobFilter, ScanStep } from "../protocol.ts"
import { groupIdOf } from "./error-group.ts"
import { redactJob, redacts, unlessGone } from "./read-job.ts"
import { redactorFor } from "./redaction.ts"
import type { Source } from "./source.ts"

/** A step starts no further page after this many milliseconds. */
const STEP_TIME = 50
/** A job's size is not known until it is read, so a page with contents is sized by the page before. */
const PAGE = { withoutContents: 250, first: 2, growth: 4, most: 100, bytes: 2 ** 21 }
/** Redis reads a payload even to leave it out, so large jobs get short pages in any case. */
const READ_BYTES = 2 ** 23

/** Those that need attention come first. */
const STATE_ORDER: ReadonlyArray<JobState> = [
  ...(["failed", "active", "retrying", "waiting"] as const),
  ...(["pending", "scheduled", "cancelled", "completed"] as const),
]

/** One state of one queue. */
interface Lane {
  readonly state: JobState
  readonly queue: string
  readonly count: number
  /** The size of all its jobs, where that is known. */
  readonly bytes: number
  readonly cursor?: string
}

const writeCursor = ({ state, queue, cursor = "" }: Lane): string =>
  `${state}.${Buffer.from(queue).toString("base64url")}.${cursor}`

const lanesFrom = (lanes: ReadonlyArray<Lane>, from: string): Array<Lane> => {
  const [state, name = "", cursor] = from.split(".")
  const queue = Buffer.from(name, "base64url").toString()
  const index = lanes.findIndex((lane) => lane.state === state && lane.queue === queue)
  if (index === -1) throw new InvalidOption({ option: "cursor", problem: "must come from the page before" })
  return lanes.slice(index).with(0, { ...(lanes[index] as Lane), cursor: cursor || undefined })
}

const holds = (value: unknown, text: string): boolean =>
  typeof value === "object" && value !== null
    ? Object.entries(value).some(([key, inner]) => holds(inner, text) || (!Array.isArray(value) && holds(key, text)))
    : value !== undefined && String(value).toLowerCase().includes(text)

/** Gets the job as redacted, or a search could be used to guess a hidden value. */
const matches = (job: JobInfo, { text, group, endedBy }: JobFilter): boolean => {
  if (endedBy !== undefined && (job.endedAt ?? 0) > endedBy) return false
  if (group !== undefined && (job.error === undefined || groupIdOf(job.error) !== group)) return false
  if (!text) return true
  const { id, name, key, metadata, payload, error, deadLetterQueue } = job
  const wanted = text.toLowerCase()
  return (
    holds([id, name, key, deadLetterQueue, error && `${error.name}: ${error.message}`, metadata, payload], wanted) ||
    // A piece of JSON, such as "userId":42.
    (/[":{]/.test(wanted) && holds(JSON.stringify([metadata, payload]), wanted.replaceAll('": ', '":')))
  )
}

const redactListed = async (source: Source, jobs: ReadonlyArray<JobInfo>): Promise<ReadonlyArray<JobInfo>> => {
  if (!redacts(source)) return jobs
  // An error may quote anything in its job's history. The rest of a row can quote only what was enqueued with it,
  // or with the job that started it.
  const redacted = jobs.map((job) =>
    (job.error ?? job.parent ?? job.origin)
      ? unlessGone(redactJob(source, job))
      : redactorFor(source.hidden, [job])(job),
  )
  return (await Promise.all(redacted)).filter((job) => job !== undefined)
}

const sizeAfter = (jobs: ReadonlyArray<JobInfo>): number => {
  const bytes = JSON.stringify(jobs.map(({ payload, result }) => [payload, result])).length
  return Math.min(jobs.length * PAGE.growth, PAGE.most, Math.ceil((jobs.length * PAGE.bytes) / bytes))
}

/** One step: it ends with `wanted` jobs or a few more, at the end of the jobs, or when its time is up. */
export const scan = async (
  source: Source,
  filter: JobFilter,
  wanted: number,
): Promise<ScanStep & { readonly jobs: ReadonlyArray<JobInfo> }> => {
  const { verbs } = source
  const queues = filter.queue === undefined ? await verbs.queues() : [filter.queue]
  const overviews = await Promise.all(queues.map(async (queue) => ({ queue, ...(await verbs.overview(queue)) })))
  const states = filter.state === undefined ? STATE_ORDER : [oneOf(filter.state, STATE_ORDER, "state")]
  const all = states.flatMap((state) =>
    overviews.map(({ queue, counts, bytes }) => ({
      state,
      queue,
      count: counts[state],
      bytes: hasEnded(state) ? bytes[state] : 0,
    })),
  )
  const lanes: Array<Lane> = (filter.cursor ? lanesFrom(all, filter.cursor) : all).filter(({ count }) => count > 0)

  const contents = Boolean(filter.text) || redacts(source)
  const selective = Boolean(filter.text || filter.group)
  const deadline = performance.now() + STEP_TIME
  const jobs: Array<JobInfo> = []
  let scanned = 0
  let size = contents ? PAGE.first : PAGE.withoutContents
  for (let lane = lanes[0]; lane !== undefined; lane = lanes[0]) {
    const page = await verbs.list(lane.queue, {
      ...{ state: lane.state, cursor: lane.cursor, contents },
      limit: Math.min(size, selective ? size : wanted - jobs.length, Math.ceil((READ_BYTES * lane.count) / lane.bytes)),
      order: hasEnded(lane.state) ? "newest" : "oldest",
    })
    scanned += page.jobs.length
    jobs.push(...(await redactListed(source, page.jobs)).filter((job) => matches(job, filter)))
    if (page.cursor === undefined) lanes.shift()
    else lanes[0] = { ...lane, cursor: page.cursor }
    if (jobs.length >= wanted || performance.now() > deadline) break
    if (contents && page.jobs.length > 0) size = sizeAfter(page.jobs)
  }
  return {
    ...{ jobs, scanned },
    now: overviews[0]?.now ?? Date.now(),
    total: all.reduce((sum, { count }) => sum + count, 0),
    cursor: lanes[0] && writeCursor(lanes[0]),
  }
}
