import type { Reelq } from "../../../adapters/promises/reelq.ts"
import type { JobRef } from "../../../core/ids.ts"
import { withSession } from "../../connection.ts"
import { parseExactJson } from "../../failure.ts"
import { findJobRef, type JobInput } from "../../jobs/target.ts"
import type { JsonFlag } from "../../options.ts"
import { confirm } from "../../terminal/confirm.ts"
import { note, print, printJson } from "../../terminal/output.ts"
import { escapeText } from "../../terminal/text.ts"

const act = (input: JobInput, done: string, verb: (reelq: Reelq, job: JobRef) => Promise<void>): Promise<void> =>
  withSession(input, async (session) => {
    const job = await findJobRef(session, input)
    await verb(session.reelq, job)
    print(escapeText(`${done} ${job.id} in ${job.queue}.`))
  })

export const cancel = (input: JobInput): Promise<void> => act(input, "Cancelled", (reelq, job) => reelq.cancel(job))

export const remove = (input: JobInput): Promise<void> => act(input, "Removed", (reelq, job) => reelq.remove(job))

export const signal = (input: JobInput & { readonly name: string; readonly payload?: string }): Promise<void> => {
  const payload = input.payload === undefined ? undefined : parseExactJson(input.payload, "The payload")
  return act(input, `Sent ${input.name} to`, (reelq, job) => reelq.signal(job, input.name, payload))
}

interface RerunInput extends JobInput, JsonFlag {
  readonly fromQueue?: string
  readonly confirm?: boolean
  readonly calledAs: string
}

export const rerun = (input: RerunInput): Promise<void> =>
  withSession(input, async (session) => {
    const original = await findJobRef(session, { id: input.id, queue: input.fromQueue }, "--from-queue")
    if (input.calledAs === "replay" && !input.confirm && process.stdin.isTTY && process.stderr.isTTY) {
      note(`To see what happened to it, and run nothing: reelq job history ${input.id}`)
      await confirm(`Enqueue a new copy of ${input.id}, which will run again?`)
    }
    const copy = await session.reelq.rerun(original, { queue: input.queue })
    if (input.json) return printJson(copy)
    note(`Enqueued a copy of ${original.id} in ${copy.queue}.`)
    print(copy.id)
  })
