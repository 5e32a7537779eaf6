// What every query shares.
import type { StoredEvent } from "../../../core/events.ts"
import { STEP } from "../../../core/limits.ts"
import type { Answer, Query, QueryType } from "../../../core/store/queries.ts"
import type { Moment } from "./call.ts"

export type Readers<Type extends QueryType> = {
  readonly [T in Type]: (moment: Moment, query: Query<T>) => Answer<T>
}

/** The first items, up to `limit` of them. It stops after the one that goes over a step's bytes. */
export const pageOf = <Item>(items: Iterable<Item>, limit: number, sizeOf: (item: Item) => number): Array<Item> => {
  const page: Array<Item> = []
  let bytes = 0
  for (const item of items) {
    if (page.length >= limit || bytes >= STEP.bytes) break
    page.push(item)
    bytes += sizeOf(item)
  }
  return page
}

export const bodySize = (event: StoredEvent): number => event.size

export const withBodyIf = (wanted: boolean, event: StoredEvent): StoredEvent =>
  wanted ? event : { ...event, body: undefined }
