// Every job and event that a route sends is read through this file, which is what makes redaction hold.
import { JobNotFound } from "../../../core/errors.ts"
import type { JobEvent, ReplayStep } from "../../../core/history.ts"
import { type JobRef, pathOf, refOf } from "../../../core/ids.ts"
import type { JobInfo } from "../../../core/job-info.ts"
import type { JobView, Relative } from "../protocol.ts"
import { type Redactor, redactorFor } from "./redaction.ts"
import type { Source } from "./source.ts"

const RELATIVES_LOOKED_UP = 50
/** How many generations, up and down, are read for the values that an error may quote. */
const GENERATIONS = 4

export const unlessGone = <Value>(reading: Promise<Value>): Promise<Value | undefined> =>
  reading.catch((error) => (error instanceof JobNotFound ? undefined : Promise.reject(error)))

export const redacts = ({ hidden }: Source): boolean => hidden.paths.length > 0

/** A child's error, which may quote the child's payload, becomes part of its parent's history. */
const withFailedChildren = async (
  source: Source,
  events: ReadonlyArray<JobEvent>,
  generations = GENERATIONS,
): Promise<ReadonlyArray<JobEvent>> => {
  const failed = generations === 0 ? [] : events.flatMap((event) => ("job" in event && event.error ? [event.job] : []))
  const histories = await Promise.all(
    failed.map(async (path) =>
      withFailedChildren(source, (await unlessGone(source.verbs.history(refOf(path)))) ?? [], generations - 1),
    ),
  )
  return [...events, ...histories.flat()]
}

/** A job's payload may be made from that of the job which started it. */
const ancestorsOf = async (source: Source, events: ReadonlyArray<JobEvent>): Promise<ReadonlyArray<JobInfo>> => {
  const ancestors: Array<JobInfo> = []
  const path = events[0]?.type === "enqueued" ? (events[0].parent ?? events[0].origin) : undefined
  for (let next = path === undefined ? undefined : refOf(path); next && ancestors.length < GENERATIONS; ) {
    const job = await unlessGone(source.verbs.get(next))
    if (job !== undefined) ancestors.push(job)
    next = job?.parent ?? job?.origin
  }
  return ancestors
}

const redactorOfHistory = async (source: Source, events: ReadonlyArray<JobEvent>): Promise<Redactor> => {
  const quoted = redacts(source)
    ? await Promise.all([withFailedChildren(source, events), ancestorsOf(source, events)])
    : []
  return redactorFor(source.hidden, quoted.flat())
}

const redactSteps = (steps: ReadonlyArray<ReplayStep>, redact: Redactor): ReadonlyArray<ReplayStep> =>
  steps.map((step) => ({ ...step, event: redact(step.event) }))

/** Fails with `JobNotFound` if the job has gone since it was read. */
export const redactJob = async (source: Source, job: JobInfo): Promise<JobInfo> =>
  redacts(source) ? (await redactorOfHistory(source, await source.verbs.history(job)))(job) : job

export const readJob = async (source: Source, ref: JobRef): Promise<JobInfo> =>
  redactJob(source, await source.verbs.get(ref))

const readStory = async (source: Source, ref: JobRef): Promise<[ReadonlyArray<ReplayStep>, Redactor]> => {
  const steps = await source.verbs.replay(ref)
  const events = steps.map(({ event }) => event)
  const redact = await redactorOfHistory(source, events)
  return [redactSteps(steps, redact), redact]
}

export const readSteps = async (source: Source, ref: JobRef): Promise<ReadonlyArray<ReplayStep>> =>
  (await readStory(source, ref))[0]

const relativesOf = (job: JobInfo, steps: ReadonlyArray<ReplayStep>): ReadonlyArray<Relative> => {
  const children = steps.flatMap(({ event }) => (event.type === "childStarted" ? [refOf(event.job)] : []))
  const as = (role: Relative["role"], refs: ReadonlyArray<JobRef | undefined> = []): Array<Relative> => [
    ...new Map(refs.flatMap((ref) => (ref ? [[pathOf(ref), { ...ref, role }] as const] : []))).values(),
  ]
  return [
    ...as("parent", [job.parent]),
    ...as("origin", [job.origin]),
    ...as("dependency", job.dependsOn),
    ...as("child", children),
  ]
}

export const readJobView = async (source: Source, ref: JobRef): Promise<JobView> => {
  const job = await source.verbs.get(ref)
  const [steps, redact] = await readStory(source, ref)
  const relatives = relativesOf(job, steps).map(async (relative, index): Promise<Relative> => {
    if (index >= RELATIVES_LOOKED_UP) return relative
    const found = await unlessGone(source.verbs.get(relative))
    return found ? { ...relative, job: { name: found.name, state: found.state } } : { ...relative, gone: true }
  })
  return { job: redact(job), steps, relatives: await Promise.all(relatives) }
}
