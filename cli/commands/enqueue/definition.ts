// A job whose payloads are given as JSON text.
import type { Config } from "../../../adapters/config/config.ts"
import { nearest } from "../../../core/checks.ts"
import { quote } from "../../../core/errors.ts"
import { defineJob, type JobDefinition, withPayloadEncoder } from "../../../core/job.ts"
import { toJson } from "../../../core/json.ts"
import { warn } from "../../terminal/output.ts"

export type TextJob = JobDefinition<string>

/** The config's definition of this job, or a plain one. */
export const findDefinition = (
  { handlers = [], rrqDefaults }: Config,
  name: string,
  queue: string | undefined,
): JobDefinition => {
  const jobs = handlers.map(({ job }) => job)
  const namesakes = jobs.filter((job) => job.name === name)
  const known = namesakes.find((job) => job.queue === queue) ?? namesakes[0]
  const guess =
    known ??
    nearest(
      name,
      jobs.map((job) => job.name),
    )
  if (typeof guess === "string") warn(`The config has no handler for ${quote(name)}: did you mean ${quote(guess)}?`)
  return known ?? defineJob(name, rrqDefaults)
}

/** Checks a text as a worker will read it. The text itself is stored, so that a 64-bit number keeps its digits. */
export const checking = (job: JobDefinition): TextJob =>
  withPayloadEncoder(job, async (text: string) => {
    if (text !== "") toJson(JSON.parse(text))
    await job.internals.payload.decode(text || undefined)
    return text
  })

/** For texts that have been checked. */
export const trusting = (job: JobDefinition): TextJob => withPayloadEncoder(job, (text: string) => text)
