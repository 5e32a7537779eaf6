import { checkId } from "../../../core/checks.ts"
import { shorten } from "../../../core/errors.ts"
import type { RecordedError } from "../../../core/events.ts"
import type { JobInfo } from "../../../core/job-info.ts"
import type { JobFilter, JobRow, Views } from "../protocol.ts"
import { readJob, unlessGone } from "./read-job.ts"
import { scan } from "./scan.ts"
import type { Source } from "./source.ts"

const ROWS = 50
const MESSAGE_LENGTH = 300

export const brief = ({ name, message }: RecordedError): RecordedError => ({
  name,
  message: shorten(message, MESSAGE_LENGTH),
})

const toRow = ({ payload: _p, result: _r, progress: _g, metadata: _m, error, ...row }: JobInfo): JobRow => ({
  ...row,
  error: error && brief(error),
})

const couldBeId = (text: string): boolean => {
  try {
    return Boolean(checkId(text, "id"))
  } catch {
    return false
  }
}

/** A whole id is found at once, wherever its job lies. */
const findById = async (source: Source, { text = "", queue, state }: JobFilter): Promise<ReadonlyArray<JobInfo>> => {
  if (!couldBeId(text)) return []
  const queues = queue === undefined ? await source.verbs.queues() : [queue]
  const jobs = await Promise.all(queues.map((queue) => unlessGone(readJob(source, { id: text, queue }))))
  return jobs.filter((job) => job !== undefined).filter((job) => state === undefined || job.state === state)
}

export const listJobs = async (source: Source, filter: JobFilter): Promise<ReturnType<Views["jobs"]>> => {
  if (filter.group !== undefined) {
    const step = await scan(source, filter, ROWS)
    return { ...step, jobs: step.jobs.map(toRow) }
  }
  const exact = filter.cursor === undefined ? await findById(source, filter) : []
  const step = await scan(source, filter, ROWS)
  return { ...step, jobs: [...exact, ...step.jobs.filter(({ id }) => id !== filter.text)].map(toRow) }
}
