import { DuplicateJob, JobNotFound, WrongState } from "../../../core/errors.ts"
import type { JobRef } from "../../../core/ids.ts"
import type { JobFilter, SweepStep, Views } from "../protocol.ts"
import { groupIdOf } from "./error-group.ts"
import { brief } from "./job-lists.ts"
import { mergeGroups } from "./merge-groups.ts"
import { scan } from "./scan.ts"
import type { Source } from "./source.ts"

const GROUPED_AT_ONCE = 5000
const SWEPT_AT_ONCE = 200

export const groupErrors = async (source: Source, filter: JobFilter): Promise<ReturnType<Views["errorGroups"]>> => {
  const { jobs, ...step } = await scan(source, { ...filter, state: "failed" }, GROUPED_AT_ONCE)
  const singles = jobs.flatMap(({ queue, name, error, endedAt = 0 }) =>
    error === undefined
      ? []
      : {
          id: groupIdOf(error),
          queue,
          error: brief(error),
          names: [name],
          count: 1,
          firstAt: endedAt,
          lastAt: endedAt,
        },
  )
  return { ...step, groups: mergeGroups(singles) }
}

/** One step of a bulk action. It goes from the newest down, so a job that fails again is not taken twice. */
export const sweep = async (
  source: Source,
  filter: JobFilter,
  act: (job: JobRef) => Promise<unknown>,
): Promise<SweepStep> => {
  const { jobs, ...step } = await scan(source, { ...filter, state: "failed" }, SWEPT_AT_ONCE)
  const reasons: Array<string> = []
  const skip = (error: unknown): void => {
    if (!(error instanceof WrongState || error instanceof JobNotFound || error instanceof DuplicateJob)) throw error
    reasons.push(error.message)
  }
  await Promise.all(jobs.toReversed().map((job) => act(job).catch(skip)))
  return { ...step, done: jobs.length - reasons.length, skipped: reasons.length, reason: reasons.at(-1) }
}
