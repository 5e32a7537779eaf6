import type { Reelq } from "../../../adapters/promises/reelq.ts"
import { compact } from "../../../core/checks.ts"
import type { EnqueueOptions } from "../../../core/enqueue.ts"
import { StoreUnavailable } from "../../../core/errors.ts"
import type { JobDefinition } from "../../../core/job.ts"
import { withSession } from "../../connection.ts"
import { Failure, parseExactJson, parseJson, tagOf } from "../../failure.ts"
import type { ConnectionFlags, JsonFlag } from "../../options.ts"
import { note, print, printJson } from "../../terminal/output.ts"
import { escapeText, jsonText } from "../../terminal/text.ts"
import { type Entry, enqueueLines, reportLines } from "./batch.ts"
import { checking, findDefinition } from "./definition.ts"
import { readLines } from "./lines.ts"
import { type Awaited, awaitAll } from "./wait.ts"

type JobFlags = Pick<
  EnqueueOptions,
  "queue" | "id" | "priority" | "delay" | "runAt" | "maxAttempts" | "timeout" | "key"
>

interface Input extends ConnectionFlags, JsonFlag, JobFlags {
  readonly name: string
  readonly payload?: string
  readonly file?: string
  readonly skipInvalid?: boolean
  readonly metadata?: string
  readonly wait?: boolean
  readonly waitTimeout?: number
}

const optionsOf = (input: Input): EnqueueOptions => {
  const { queue, id, priority, delay, runAt, maxAttempts, timeout, key } = input
  const metadata = input.metadata === undefined ? undefined : parseExactJson(input.metadata, "--metadata")
  return compact({ queue, id, priority, delay, runAt, maxAttempts, timeout, key, metadata }) as EnqueueOptions
}

/** With no payload it sends `{}`, unless the job's schema wants none at all. */
const enqueueOne = async (
  reelq: Reelq,
  job: JobDefinition,
  payload: string | undefined,
  options: EnqueueOptions,
): Promise<Entry> => {
  const send = (text: string): Promise<Entry> => reelq.enqueue(checking(job), text, options)
  const { id, queue, outcome } = await send(payload?.trim() ?? "{}").catch(async (error) => {
    if (error instanceof StoreUnavailable && error.outcomeUnknown) {
      throw new Failure(`${error.message}. The job may have been enqueued: with --id, a repeat is harmless`)
    }
    if (payload !== undefined || tagOf(error) !== "InvalidPayload") throw error
    return send("").catch((second) => Promise.reject(tagOf(second) === "InvalidPayload" ? error : second))
  })
  note(
    outcome === "enqueued"
      ? `Enqueued ${job.name} as ${id} in ${queue}.`
      : `Nothing was enqueued: ${queue} already has ${id}.`,
  )
  return { id, queue, outcome }
}

export const enqueue = async (input: Input): Promise<number> => {
  const options = optionsOf(input)
  const lines = await readLines(input.payload, input.file)
  if (lines === undefined && input.payload !== undefined) parseJson(input.payload, "The payload")
  return withSession(input, async ({ reelq, config }) => {
    const job = findDefinition(config, input.name, input.queue)
    const sent = lines
      ? await enqueueLines(reelq, job, lines, { ...options, skipInvalid: input.skipInvalid })
      : [await enqueueOne(reelq, job, input.payload, options)]
    if (lines) reportLines(lines, sent)
    const entries: ReadonlyArray<Awaited> = input.wait ? await awaitAll(reelq, sent, input.waitTimeout) : sent

    if (input.json) printJson(lines ? entries : entries[0])
    else if (input.wait) for (const { completed, result } of entries) completed && print(jsonText(result))
    // On a terminal, the note has said it all.
    else if (!process.stdout.isTTY) for (const { id } of entries) id && print(escapeText(id))
    return entries.every(({ id, completed }) => id !== undefined && completed !== false) ? 0 : 1
  })
}
