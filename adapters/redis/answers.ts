// What each reading script returns, turned into the answer that the Store port promises.
import { compact } from "../../core/checks.ts"
import type { StoredEvent } from "../../core/events.ts"
import type { Answer, OutboxMessage, Query, QueryType, StoredSchedule } from "../../core/store/queries.ts"
import type { Scored } from "../../core/views.ts"
import { parseRecord } from "./replies.ts"

type EventRow = [position: string, type: string, jobId: string, prev: string, data: string, body: string, size: number]
type Texts = ReadonlyArray<string>
type MaybeTexts = ReadonlyArray<string | null>

interface Rows {
  overview: [overview: string, totals: Texts]
  jobs: ReadonlyArray<[record: string, events: ReadonlyArray<EventRow>] | null>
  records: MaybeTexts
  history: ReadonlyArray<EventRow>
  log: [events: ReadonlyArray<EventRow>, removedThrough: string]
  view: Texts
  ready: ReadonlyArray<[position: string, fields: [string, string]]>
  ids: [cursor: string, ids: Texts]
  inspect: [position: string, records: MaybeTexts, events: Array<number>, scores: MaybeTexts, ready: Array<number>]
  outbox: ReadonlyArray<[position: string, message: string, body: string, followers: Texts]>
  schedules: [now: number, schedules: ReadonlyArray<[name: string, progress: string, definition: string] | null>]
  subscribers: Texts
}

const eventOf = ([position, type, jobId, prev, data, body, size]: EventRow): StoredEvent => {
  const event = Object.assign(data === "" ? {} : JSON.parse(data), { type, position, jobId, size })
  if (prev !== "") event.prev = prev
  if (body !== "") event.body = body
  return event
}

const pairsOf = (flat: Texts): ReadonlyArray<Scored> =>
  Array.from({ length: flat.length / 2 }, (_, index) => ({
    member: flat[2 * index] as string,
    score: Number(flat[2 * index + 1]),
  }))

const READERS: { [Type in QueryType]: (rows: Rows[Type], query: Query<Type>) => Answer<Type> } = {
  overview: ([overview, fields]) => {
    const counters = new Map(pairsOf(fields).map(({ member, score }) => [member, score]))
    const read = (names: Texts, prefix = ""): object =>
      Object.fromEntries(names.map((name) => [name, counters.get(prefix + name) ?? 0]))
    return {
      ...JSON.parse(overview),
      totals: read(["events", "enqueued", "completed", "retried", "failed", "cancelled"]),
      bytes: read(["completed", "failed", "cancelled"], "bytes:"),
    }
  },
  jobs: (rows, { ids }) =>
    rows.map((row, index) => {
      const record = row && parseRecord(ids[index] as string, row[0])
      return row && record ? { record, events: row[1].map(eventOf) } : undefined
    }),
  records: (texts, { ids }) => texts.map((text, index) => (text ? parseRecord(ids[index] as string, text) : undefined)),
  history: (rows) => rows.map(eventOf),
  log: ([rows, removedThrough]) => ({ events: rows.map(eventOf), removedThrough }),
  view: pairsOf,
  ready: (rows, { priority }) => rows.map(([position, [, id]]) => ({ priority, position, id })),
  ids: ([cursor, ids]) => (cursor === "0" ? { ids } : { ids, cursor }),
  inspect: ([position, records, events, scores, ready], { ids }) => ({
    position,
    records: records.map((text, index) =>
      text === null ? undefined : (parseRecord(ids[index] as string, text) ?? "unreadable"),
    ),
    events: events.map(Boolean),
    scores: scores.map((score) => (score === null ? undefined : Number(score))),
    ready: ready.map(Boolean),
  }),
  outbox: (rows) =>
    rows.map(([position, text, body, followers]): OutboxMessage => {
      const { at: _, ...message } = JSON.parse(text)
      return compact({ ...message, position, body: body || undefined, followers: message.ending && followers })
    }),
  schedules: ([now, rows]) => ({
    now,
    schedules: rows
      .filter((row) => row !== null)
      .map(([name, progress, definition]): StoredSchedule => {
        const { revision, nextAt, lastAt, skipped } = JSON.parse(progress)
        return compact({ name, definition, revision, nextAt, lastAt, skipped })
      }),
  }),
  subscribers: (texts) => texts.map((text) => JSON.parse(text)),
}

export const answerOf = <Type extends QueryType>(query: Query<Type> & { type: Type }, rows: unknown): Answer<Type> =>
  READERS[query.type as Type](rows as Rows[Type], query)
