import type { JobRef } from "../../../core/ids.ts"
import type { JobInfo } from "../../../core/job-info.ts"
import { withSession } from "../../connection.ts"
import { waitingText } from "../../jobs/listing.ts"
import { findJobRef, type JobInput } from "../../jobs/target.ts"
import type { JsonFlag } from "../../options.ts"
import { errorText, fullTime, printFields, shown, span } from "../../terminal/format.ts"
import { colors, print, printJson } from "../../terminal/output.ts"
import { escapeLines, jsonText } from "../../terminal/text.ts"

const refText = ({ id, queue }: JobRef): string => `${id} in ${queue}`

export const printSection = (title: string, text: string): void =>
  print(`\n${colors.dim(title)}\n${escapeLines(text).replace(/^/gm, "  ")}`)

export const printJob = (job: JobInfo): void => {
  const { startedAt, endedAt, error } = job
  printFields({
    Id: job.id,
    Job: job.name,
    Queue: job.queue,
    State: job.state + (job.state === "failed" || job.state === "cancelled" ? ` (${job.reason})` : ""),
    Waiting: shown(job.waitingFor, waitingText) || undefined,
    Attempt: `${job.attempt} of ${job.maxAttempts}`,
    Priority: job.priority,
    Key: job.key,
    Enqueued: fullTime(job.enqueuedAt),
    Due: shown(job.runAt, fullTime),
    Expires: shown(job.expiresAt, fullTime),
    Started: shown(startedAt, fullTime),
    Ended: shown(endedAt, fullTime),
    Took:
      startedAt !== undefined && endedAt !== undefined && job.state !== "cancelled"
        ? span(endedAt - startedAt)
        : undefined,
    "Depends on": job.dependsOn?.map(refText).join(", "),
    Parent: shown(job.parent, refText),
    Origin: shown(job.origin, refText),
    Schedule: job.schedule,
    "Dead letters": job.deadLetterQueue,
  })
  const contents = { Payload: job.payload, Metadata: job.metadata, Progress: job.progress, Result: job.result }
  for (const [title, value] of Object.entries(contents))
    if (value !== undefined) printSection(title, jsonText(value, 2))
  if (error === undefined) return
  const { message, stack } = error
  printSection("Error", stack?.includes(message) ? stack : [errorText(error), stack ?? []].flat().join("\n"))
  if (error.data !== undefined) printSection("Error data", jsonText(error.data, 2))
}

export const show = (input: JobInput & JsonFlag): Promise<void> =>
  withSession(input, async (session) => {
    const job = await session.reelq.get(await findJobRef(session, input))
    if (input.json) printJson(job)
    else printJob(job)
  })
