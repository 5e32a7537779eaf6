// What must hold of a queue after any commands at all.
import assert from "node:assert/strict"
import type { JobRecord } from "../../../core/record.ts"
import { ENDED_STATES, JOB_STATES } from "../../../core/states.ts"
import { readyEntry, type ViewEntry, viewEntries } from "../../../core/views.ts"
import type { Rig } from "./rig.ts"
import { foldLog, readSnapshot, type Snapshot } from "./snapshot.ts"

const viewLines = (entries: ReadonlyArray<ViewEntry>): ReadonlyArray<string> =>
  entries.map(({ view, member, score }) => `${view} ${member} ${view === "active" ? "" : score}`).sort()

const assertViews = ({ views, ready }: Snapshot, jobs: ReadonlyArray<JobRecord>): void => {
  assert.deepEqual(viewLines(views), viewLines(jobs.flatMap(viewEntries)))
  assert.deepEqual(
    new Map(ready.map((entry) => [entry.position, entry])),
    new Map(jobs.flatMap((job) => readyEntry(job) ?? []).map((entry) => [entry.position, entry])),
  )
}

const assertCounts = ({ overview }: Snapshot, jobs: ReadonlyArray<JobRecord>): void => {
  const inState = (state: string): ReadonlyArray<JobRecord> => jobs.filter((job) => job.state === state)
  const bytesIn = (state: string): number => inState(state).reduce((sum, { bytes }) => sum + bytes, 0)
  assert.deepEqual(overview.counts, Object.fromEntries(JOB_STATES.map((state) => [state, inState(state).length])))
  assert.deepEqual(overview.bytes, Object.fromEntries(ENDED_STATES.map((state) => [state, bytesIn(state)])))
}

const assertKeys = (jobs: ReadonlyArray<JobRecord>): void => {
  const held = new Set(jobs.filter((job) => job.holdsKey).map((job) => job.mailbox))
  for (const { id, state, mailbox, holdsKey, blocked } of jobs) {
    assert.ok(!blocked || held.has(mailbox), `${id} waits for a key that nobody holds`)
    assert.ok(!holdsKey || (state !== "completed" && state !== "cancelled"), `${id} is ${state}, yet holds its key`)
  }
}

/** Checks that the records, views and counts are the fold of the log, and gives what it read. */
export const assertSound = async (rig: Rig): Promise<Snapshot> => {
  const snapshot = await readSnapshot(rig)
  const folded = foldLog(snapshot.log)
  const jobs = [...folded.values()]
  assert.deepEqual(snapshot.records, folded)
  assertViews(snapshot, jobs)
  assertCounts(snapshot, jobs)
  assertKeys(jobs)
  return snapshot
}
