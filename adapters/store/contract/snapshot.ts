// Reading the whole of a queue, page by page.
import type { StoredEvent } from "../../../core/events.ts"
import { evolve } from "../../../core/fold.ts"
import { LOG_START } from "../../../core/position.ts"
import type { JobRecord } from "../../../core/record.ts"
import { PRIORITIES } from "../../../core/states.ts"
import type { Overview } from "../../../core/store/queries.ts"
import { type ReadyEntry, type Scored, VIEWS, type View } from "../../../core/views.ts"
import type { Rig } from "./rig.ts"

export interface Snapshot {
  readonly overview: Overview
  readonly log: ReadonlyArray<StoredEvent>
  readonly records: ReadonlyMap<string, JobRecord | undefined>
  readonly views: ReadonlyArray<Scored & { readonly view: View }>
  readonly ready: ReadonlyArray<ReadyEntry>
}

const allPages = async <Item>(pageAfter: (last?: Item) => Promise<ReadonlyArray<Item>>): Promise<Array<Item>> => {
  const items: Array<Item> = []
  for (let page = await pageAfter(); page.length > 0; page = await pageAfter(page.at(-1))) items.push(...page)
  return items
}

export const readLog = (rig: Rig): Promise<ReadonlyArray<StoredEvent>> =>
  allPages<StoredEvent>(async (last) => {
    return (await rig.ask({ type: "log", after: last?.position ?? LOG_START, limit: 1000, bodies: true })).events
  })

const readRecords = async (rig: Rig): Promise<Snapshot["records"]> => {
  const records = new Map<string, JobRecord | undefined>()
  let cursor: string | undefined
  do {
    const page = await rig.ask({ type: "ids", cursor })
    const found = await rig.ask({ type: "records", ids: page.ids })
    for (const [index, id] of page.ids.entries()) records.set(id, found[index])
    cursor = page.cursor
  } while (cursor !== undefined)
  return records
}

export const readSnapshot = async (rig: Rig): Promise<Snapshot> => {
  const views = VIEWS.map(async (view) => {
    const entries = await allPages<Scored>((after) => rig.ask({ type: "view", view, after, limit: 1000 }))
    return entries.map((entry) => ({ view, ...entry }))
  })
  const ready = PRIORITIES.map((priority) =>
    allPages<ReadyEntry>((last) => rig.ask({ type: "ready", priority, after: last?.position ?? LOG_START })),
  )
  const [overview, log, records, byView, byPriority] = await Promise.all([
    rig.ask({ type: "overview" }),
    readLog(rig),
    readRecords(rig),
    Promise.all(views),
    Promise.all(ready),
  ])
  return { overview, log, records, views: byView.flat(), ready: byPriority.flat() }
}

export const foldLog = (log: ReadonlyArray<StoredEvent>): ReadonlyMap<string, JobRecord> => {
  const records = new Map<string, JobRecord>()
  for (const event of log) records.set(event.jobId, evolve(records.get(event.jobId), event))
  return records
}
