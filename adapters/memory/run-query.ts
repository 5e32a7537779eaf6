import type { Answer, Query, QueryType } from "../../core/store/queries.ts"
import type { Moment } from "./lib/call.ts"
import type { Readers } from "./lib/queries.ts"
import { jobQueries } from "./queries/jobs.ts"
import { outbox } from "./queries/outbox.ts"
import { overviewQueries } from "./queries/overview.ts"
import { viewQueries } from "./queries/views.ts"

const READERS: Readers<QueryType> = { outbox, ...jobQueries, ...overviewQueries, ...viewQueries }

/** Views are incomplete during a rebuild, and an answer from them would be wrong. */
export const readsViews = (type: QueryType): boolean =>
  !(type === "log" || type === "outbox" || type in overviewQueries)

export const runQuery = <Type extends QueryType>(moment: Moment, query: Query<Type> & { type: Type }): Answer<Type> =>
  READERS[query.type as Type](moment, query)
