import { isDeepStrictEqual } from "node:util"
import * as Effect from "effect/Effect"
import type { StoreUnavailable } from "../../core/errors.ts"
import type { JobRecord } from "../../core/record.ts"
import type { StoreService } from "../../core/store/port.ts"
import { type ReadyEntry, readyEntry, type ViewEntry, viewEntries } from "../../core/views.ts"
import type { LogFold } from "./log-fold.ts"
import { isSameEntry, isSameReady, type Strays } from "./strays.ts"

/** One job, as the log has it, and where to look for it in the store. */
interface Probe {
  readonly id: string
  readonly job: JobRecord | undefined
  readonly entries: ReadonlyArray<ViewEntry>
  readonly ready: ReadonlyArray<ReadyEntry>
}

const probeOf = (id: string, job: JobRecord | undefined, strays: Strays | undefined): Probe => {
  const ready = job && readyEntry(job)
  return {
    ...{ id, job },
    entries: [...(job === undefined ? [] : viewEntries(job)), ...(strays?.entries ?? [])],
    ready: [...(ready === undefined ? [] : [ready]), ...(strays?.ready ?? [])],
  }
}

const recordDifferences = (job: JobRecord | undefined, stored: JobRecord | "unreadable" | undefined): Array<string> => {
  if (stored === undefined) return job === undefined ? [] : [`it is ${job.state} in the log, but has no record`]
  if (job === undefined) return ["it has a record, but no history in the log"]
  if (stored === "unreadable") return ["its record cannot be read"]
  return (Object.keys({ ...job, ...stored }) as Array<keyof JobRecord>)
    .filter((field) => !isDeepStrictEqual(job[field], stored[field]))
    .map(
      (field) => `its record has ${field} ${JSON.stringify(stored[field])}, and the log ${JSON.stringify(job[field])}`,
    )
}

const entryDifference = (
  job: JobRecord | undefined,
  entry: ViewEntry,
  score: number | undefined,
): string | undefined => {
  const expected = job && viewEntries(job).find((other) => isSameEntry(entry, other))
  if (expected === undefined) return score === undefined ? undefined : `it should not be in the view ${entry.view}`
  if (score === undefined) return `it is missing from the view ${entry.view}`
  if (expected.score === undefined || expected.score === score) return undefined
  return `its score in the view ${entry.view} is ${score}, and should be ${expected.score}`
}

const readyDifference = (job: JobRecord | undefined, entry: ReadyEntry, isThere: boolean): string | undefined => {
  if (isSameReady(job && readyEntry(job), entry) === isThere) return undefined
  return `it ${isThere ? "should not be in" : "is missing from"} the ready stream ${entry.priority}`
}

/** For each of these jobs, how the store differs from the fold, at one moment. */
export const compareJobs = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
  fold: LogFold,
  strays: ReadonlyMap<string, Strays>,
  ids: ReadonlyArray<string>,
): Effect.fn.Return<ReadonlyArray<ReadonlyArray<string>>, StoreUnavailable> {
  const probes = ids.map((id) => probeOf(id, fold.jobs.get(id), strays.get(id)))
  const seen = yield* store.query(queue, {
    type: "inspect",
    ids,
    events: probes.flatMap(({ job }) => (job === undefined ? [] : [job.first])),
    entries: probes.flatMap(({ entries }) => entries),
    ready: probes.flatMap(({ ready }) => ready),
  })
  const read = { events: 0, scores: 0, ready: 0 }
  return probes.map(({ id, job: folded, entries, ready }, index) => {
    // Without its first event, the job has been removed since it was folded.
    const job = folded !== undefined && seen.events[read.events++] ? folded : undefined
    const differences = [
      job && fold.breaks.get(id),
      ...recordDifferences(job, seen.records[index]),
      ...entries.map((entry) => entryDifference(job, entry, seen.scores[read.scores++])),
      ...ready.map((entry) => readyDifference(job, entry, seen.ready[read.ready++] === true)),
    ]
    return [...new Set(differences)].filter((difference) => difference !== undefined)
  })
})
