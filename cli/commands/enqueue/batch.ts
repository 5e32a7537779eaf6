// Enqueues JSON Lines, and keeps account of what became of each.
import * as Arr from "effect/Array"
import type { Reelq } from "../../../adapters/promises/reelq.ts"
import { type EnqueueOptions, prepareJob } from "../../../core/enqueue.ts"
import { StoreUnavailable } from "../../../core/errors.ts"
import type { JobDefinition } from "../../../core/job.ts"
import { STEP } from "../../../core/limits.ts"
import type { EnqueueOutcome } from "../../../core/store/commands.ts"
import { messageOf, tagOf } from "../../failure.ts"
import { amount, plural } from "../../terminal/format.ts"
import { note, warn } from "../../terminal/output.ts"
import { withProgress } from "../../terminal/progress.ts"
import { onStopSignal } from "../../terminal/signals.ts"
import { checking, trusting } from "./definition.ts"
import { type Line, lineRanges } from "./lines.ts"

/** What became of one payload. `unknown` means that Redis may have taken it, but did not say so. */
export interface Entry {
  readonly line?: number
  readonly id?: string
  readonly queue?: string
  readonly outcome: EnqueueOutcome | "invalid" | "notEnqueued" | "unknown"
  readonly problem?: string
}

const PROBLEMS_SHOWN = 20

const optionsFor = (options: EnqueueOptions, { number }: Line): EnqueueOptions =>
  options.id === undefined ? options : { ...options, id: `${options.id}-${number}` }

const problemOf = async (job: JobDefinition, line: Line, options: EnqueueOptions): Promise<string | undefined> => {
  try {
    await prepareJob(job, line.text, optionsFor(options, line))
    return undefined
  } catch (error) {
    if (tagOf(error) === "InvalidOption") throw error
    return messageOf(error)
  }
}

export const enqueueLines = async (
  reelq: Reelq,
  job: JobDefinition,
  lines: ReadonlyArray<Line>,
  { skipInvalid, ...options }: EnqueueOptions & { readonly skipInvalid?: boolean },
): Promise<ReadonlyArray<Entry>> => {
  const entries = new Map<Line, Entry>()
  const [checked, trusted] = [checking(job), trusting(job)]
  for (const line of lines) {
    const problem = await problemOf(checked, line, options)
    if (problem !== undefined) entries.set(line, { outcome: "invalid", problem })
  }
  const good = entries.size > 0 && !skipInvalid ? [] : lines.filter((line) => !entries.has(line))

  // A signal or a refusal stops it between two steps, so that the account is whole.
  let stopped = false
  const undo = onStopSignal(() => {
    stopped = true
  })
  const send = async (line: Line): Promise<Entry> => {
    try {
      const { id, queue, outcome } = await reelq.enqueue(trusted, line.text, optionsFor(options, line))
      return { id, queue, outcome }
    } catch (error) {
      stopped = true
      const outcome = error instanceof StoreUnavailable && error.outcomeUnknown ? "unknown" : "notEnqueued"
      return { outcome, problem: messageOf(error) }
    }
  }
  await withProgress("Enqueueing", good.length, async (advance) => {
    for (const step of Arr.chunksOf(good, 2 * STEP.jobs)) {
      if (stopped) return
      await Promise.all(step.map(async (line) => entries.set(line, await send(line))))
      advance(step.length)
    }
  }).finally(undo)
  return lines.map((line) => ({ line: line.number, outcome: "notEnqueued", ...entries.get(line) }))
}

const ACCOUNT = {
  enqueued: "Enqueued",
  duplicate: "Already there",
  invalid: "Invalid, and not enqueued",
  notEnqueued: "Not enqueued",
  unknown: "Perhaps enqueued (with --id, a repeat is harmless)",
} as const

/** Says on standard error what was and was not enqueued. */
export const reportLines = (lines: ReadonlyArray<Line>, entries: ReadonlyArray<Entry>): void => {
  const invalid = entries.filter(({ outcome }) => outcome === "invalid")
  for (const { line, problem } of invalid.slice(0, PROBLEMS_SHOWN)) warn(`line ${line}: ${problem}`)
  if (invalid.length > PROBLEMS_SHOWN) warn(`and ${amount(invalid.length - PROBLEMS_SHOWN)} more bad lines`)
  const refusals = new Set(entries.flatMap(({ outcome, problem }) => (outcome === "invalid" ? [] : (problem ?? []))))
  for (const problem of refusals) warn(problem)

  if (entries.every(({ outcome }) => outcome === "invalid" || outcome === "notEnqueued")) {
    const canSkip = invalid.length > 0 && invalid.length < entries.length && refusals.size === 0
    note(`Nothing was enqueued.${canSkip ? " Mend those lines, or pass --skip-invalid." : ""}`)
    return
  }
  for (const [outcome, label] of Object.entries(ACCOUNT)) {
    const numbers = new Set(entries.flatMap((entry) => (entry.outcome === outcome ? (entry.line ?? []) : [])))
    if (numbers.size > 0) note(`${label}: ${plural(numbers.size, "job")} (${lineRanges(lines, numbers)})`)
  }
}
