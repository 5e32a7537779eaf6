import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import { quote, type StoreUnavailable } from "../../core/errors.ts"
import { STEP } from "../../core/limits.ts"
import type { StoreService } from "../../core/store/port.ts"
import { compareJobs } from "./compare.ts"
import { isRejection, LogFold } from "./log-fold.ts"
import { findStrays } from "./strays.ts"

/** A job that has moved on at each of this many looks is plainly alive, and is let be. */
const LOOKS = 6

export interface VerifyReport {
  readonly ok: boolean
  /** Each difference between the log and the views. `rebuild` mends them. `id` is empty when no one job is at fault. */
  readonly problems: ReadonlyArray<{ readonly id: string; readonly message: string }>
  readonly jobs: number
  readonly events: number
}

/** Jobs that wait for a key that no job holds. */
const strandedJobs = ({ jobs }: LogFold): ReadonlyArray<string> => {
  const held = new Set<string | undefined>()
  for (const job of jobs.values()) if (job.holdsKey) held.add(job.mailbox)
  return [...jobs.values()].filter((job) => job.blocked && !held.has(job.mailbox)).map(({ id }) => id)
}

const findProblems = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
  fold: LogFold,
): Effect.fn.Return<VerifyReport["problems"], StoreUnavailable> {
  const stranded = strandedJobs(fold)
  const strays = yield* findStrays(store, queue, fold)
  const problems: Array<{ id: string; message: string }> = []
  const report = (id: string, difference: string): number =>
    problems.push({ id, message: `Job ${quote(id)}: ${difference}` })

  // Workers may be running, so a difference counts only when it is seen twice with no event of that job between.
  for (let ids of Arr.chunksOf(new Set([...fold.jobs.keys(), ...strays.keys()]), STEP.jobs) as Array<Array<string>>) {
    let suspects = new Set<string>()
    for (let look = 0; look < LOOKS && ids.length > 0; look++) {
      const before = ids.map((id) => fold.jobs.get(id))
      const differences = yield* compareJobs(store, queue, fold, strays, ids)
      if (differences.every(({ length }) => length === 0)) break
      yield* fold.catchUp()
      const earlier = suspects
      suspects = new Set()
      ids = ids.filter((id, index) => {
        if (!differences[index]?.length) return false
        if (fold.jobs.get(id) !== before[index]) return true
        if (!earlier.has(id)) return Boolean(suspects.add(id))
        for (const difference of differences[index]) report(id, difference)
        return false
      })
    }
  }

  if (stranded.length > 0) yield* fold.catchUp()
  const stillStranded = new Set(stranded.length > 0 ? strandedJobs(fold) : [])
  for (const id of stranded) if (stillStranded.has(id)) report(id, "it waits for a key that no job holds")
  return problems
})

export const verify = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
): Effect.fn.Return<VerifyReport, StoreUnavailable> {
  const fold = new LogFold(store, queue)
  yield* fold.catchUp()
  const problems = yield* Effect.catchIf(findProblems(store, queue, fold), isRejection, ({ message }) =>
    Effect.succeed([{ id: "", message: `The views cannot be read: ${message}` }]),
  )
  return { ok: problems.length === 0, problems, jobs: fold.jobs.size, events: fold.events }
})
