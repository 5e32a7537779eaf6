// Requeue and purge. The jobs are chosen first, so that one that fails again meanwhile is not taken twice.
import * as Arr from "effect/Array"
import type { Reelq } from "../../../adapters/promises/reelq.ts"
import { checkQueue, optional } from "../../../core/checks.ts"
import { quote } from "../../../core/errors.ts"
import type { JobRef } from "../../../core/ids.ts"
import type { JobInfo } from "../../../core/job-info.ts"
import { withSession } from "../../connection.ts"
import { Failure, messageOf, tagOf, UsageError } from "../../failure.ts"
import { confirm } from "../../terminal/confirm.ts"
import { amount, plural } from "../../terminal/format.ts"
import { note, print, printJson, warn } from "../../terminal/output.ts"
import { withProgress } from "../../terminal/progress.ts"
import { printTable } from "../../terminal/table.ts"
import { deadLetters, type Filter } from "./filter.ts"
import { DEAD_LETTER_COLUMNS } from "./list.ts"

interface Input extends Filter {
  readonly jobId?: ReadonlyArray<string>
  readonly all?: boolean
  readonly limit?: number
  readonly dryRun?: boolean
}

const SHOWN = 20
const FILTERS = ["dlqName", "queue", "function", "error", "olderThan", "newerThan", "jobId"] as const

const gone = (error: unknown): [] => {
  if (tagOf(error) !== "JobNotFound") throw error
  return []
}

const named = async (reelq: Reelq, id: string, queues: ReadonlyArray<string>): Promise<ReadonlyArray<JobInfo>> => {
  const found = (await Promise.all(queues.map((queue) => reelq.get({ id, queue }).catch(gone)))).flat()
  const failed = found.filter(({ state }) => state === "failed")
  if (failed.length === 1) return failed
  if (failed.length > 1) throw new Failure(`Several queues have a dead letter ${quote(id)}: say which, with --queue`)
  throw new Failure(found[0] ? `Job ${quote(id)} is ${found[0].state}, not a dead letter` : `No job ${quote(id)}`)
}

/** Only the first few are kept whole, to be shown. */
const choose = async (reelq: Reelq, input: Input): Promise<{ refs: Array<JobRef>; first: Array<JobInfo> }> => {
  const { jobs, matches, total, queues } = await deadLetters(reelq, input, { order: "oldest" })
  const byId = input.jobId && (await Promise.all([...new Set(input.jobId)].map((id) => named(reelq, id, queues))))
  return withProgress("Reading dead letters", total, async (advance) => {
    const chosen = { refs: [] as JobRef[], first: [] as JobInfo[] }
    for await (const job of byId?.flat() ?? jobs) {
      advance(1)
      if (!matches(job)) continue
      if (chosen.first.length < SHOWN) chosen.first.push(job)
      if (chosen.refs.push({ id: job.id, queue: job.queue }) === input.limit) break
    }
    return chosen
  })
}

interface Bulk {
  readonly verb: "requeue" | "purge"
  readonly asks?: boolean
  readonly act: (reelq: Reelq, job: JobRef) => Promise<unknown>
}

const bulk = (input: Input, { verb, asks, act }: Bulk): Promise<number> => {
  // An empty text is what an unset shell variable gives, and would match every error.
  if (!input.all && FILTERS.every((name) => input[name] === undefined || input[name] === "")) {
    throw new UsageError(`Say what to ${verb}: --all, or a filter such as --queue, --function, --error or --job-id`)
  }
  return withSession(input, async (session) => {
    const { refs, first } = await choose(session.reelq, input)
    if (input.dryRun) {
      if (input.json) printJson(refs)
      else if (first.length > 0) printTable(first, DEAD_LETTER_COLUMNS)
      if (!input.json)
        print(
          `Would ${verb} ${plural(refs.length, "job")}${refs.length > SHOWN ? `, the first ${SHOWN} of them above` : ""}.`,
        )
      return 0
    }
    if (asks && refs.length > 0) await confirm(`Delete ${plural(refs.length, "dead letter")} for good?`)

    const done: Array<JobRef> = []
    const errors: Array<unknown> = []
    await withProgress(verb === "purge" ? "Purging" : "Requeueing", refs.length, async (advance) => {
      for (const step of Arr.chunksOf(refs, input.batchSize)) {
        await Promise.all(
          step.map((job) =>
            act(session.reelq, job).then(
              () => done.push(job),
              (error) => errors.push(error),
            ),
          ),
        )
        advance(step.length)
        if (errors.some((error) => tagOf(error) === "StoreUnavailable")) return
      }
    })
    for (const message of [...new Set(errors.map(messageOf))].slice(0, SHOWN)) warn(message)
    if (input.json) printJson(done)
    else print(`${verb === "purge" ? "Purged" : "Requeued"} ${plural(done.length, "job")}.`)
    if (done.length === refs.length) return 0
    note(
      `${amount(refs.length - done.length)} of ${amount(refs.length)} were left. The same command takes those that still match.`,
    )
    return 1
  })
}

export const requeue = (input: Input & { readonly targetQueue?: string }): Promise<number> => {
  const queue = optional(input.targetQueue, "--target-queue", checkQueue)
  return bulk(input, { verb: "requeue", act: (reelq, job) => reelq.requeue(job, { queue }) })
}

/** Someone may have requeued the job since it was chosen. */
const removeIfFailed = (reelq: Reelq, job: JobRef): Promise<unknown> =>
  reelq.remove(job, { state: "failed" }).catch(gone)

export const purge = (input: Input & { readonly confirm?: boolean }): Promise<number> =>
  bulk(input, { verb: "purge", asks: !input.confirm, act: removeIfFailed })
