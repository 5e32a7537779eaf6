import * as Effect from "effect/Effect"
import type { StoreUnavailable } from "../../core/errors.ts"
import { STEP } from "../../core/limits.ts"
import { LOG_START } from "../../core/position.ts"
import { PRIORITIES } from "../../core/states.ts"
import type { StoreService } from "../../core/store/port.ts"
import {
  idOfMember,
  type ReadyEntry,
  readyEntry,
  type Scored,
  VIEWS,
  type ViewEntry,
  viewEntries,
} from "../../core/views.ts"
import type { LogFold } from "./log-fold.ts"

/** What the store was seen to hold for a job that the log did not call for. It may only have been newer. */
export interface Strays {
  readonly entries: Array<ViewEntry>
  readonly ready: Array<ReadyEntry>
}

export const isSameEntry = (a: ViewEntry, b: ViewEntry): boolean => a.view === b.view && a.member === b.member

export const isSameReady = (a: ReadyEntry | undefined, b: ReadyEntry): boolean =>
  a?.priority === b.priority && a.position === b.position

/** Walks every view and record, and lists by job what the fold does not explain. */
export const findStrays = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
  { jobs }: LogFold,
): Effect.fn.Return<ReadonlyMap<string, Strays>, StoreUnavailable> {
  const strays = new Map<string, Strays>()
  const straysOf = (id: string): Strays => {
    const found = strays.get(id) ?? { entries: [], ready: [] }
    strays.set(id, found)
    return found
  }

  let cursor: string | undefined
  do {
    const page = yield* store.query(queue, { type: "ids", cursor })
    for (const id of page.ids) if (!jobs.has(id)) straysOf(id)
    cursor = page.cursor
  } while (cursor !== undefined)

  for (const view of VIEWS) {
    let page: ReadonlyArray<Scored> = []
    do {
      page = yield* store.query(queue, { type: "view", view, after: page.at(-1), limit: STEP.jobs })
      for (const { member } of page) {
        const job = jobs.get(idOfMember(member))
        const isExpected = job !== undefined && viewEntries(job).some((entry) => isSameEntry(entry, { view, member }))
        if (!isExpected) straysOf(idOfMember(member)).entries.push({ view, member })
      }
    } while (page.length === STEP.jobs)
  }

  for (const priority of PRIORITIES) {
    let page: ReadonlyArray<ReadyEntry> = []
    do {
      page = yield* store.query(queue, { type: "ready", priority, after: page.at(-1)?.position ?? LOG_START })
      for (const entry of page) {
        const job = jobs.get(entry.id)
        if (!isSameReady(job && readyEntry(job), entry)) straysOf(entry.id).ready.push(entry)
      }
    } while (page.length === STEP.jobs)
  }
  return strays
})
