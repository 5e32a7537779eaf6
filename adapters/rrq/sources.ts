// The keys under which RRQ lists jobs, and reading them.
import * as Effect from "effect/Effect"
import type { StoreUnavailable } from "../../core/errors.ts"
import { STEP } from "../../core/limits.ts"
import { ACTIVE_PREFIX, DLQ_PREFIX, QUEUE_PREFIX } from "./names.ts"
import type { RrqServer } from "./server.ts"

/** Dead letters come first, so that a job which was requeued from among them ends up waiting. */
const KINDS = [
  ["dlq", DLQ_PREFIX],
  ["active", ACTIVE_PREFIX],
  ["queue", QUEUE_PREFIX],
] as const

/** A queue, a dead-letter list, or the jobs that one RRQ worker has claimed. */
export interface Source {
  readonly kind: (typeof KINDS)[number][0]
  readonly key: string
}

export type Hash = Readonly<Partial<Record<string, string>>>

/** An id under a source. `lua/rrq/look.lua` decides how it stands. */
export interface Found {
  readonly id: string
  readonly standing: "free" | "running" | "gone" | "notHash" | "stale" | "writtenBack"
  /** In a queue, when it is due. */
  readonly score: number | undefined
  readonly digest: string
  readonly hash: Hash
}

export const findSources = Effect.fnUntraced(function* (
  server: RrqServer,
): Effect.fn.Return<ReadonlyArray<Source>, StoreUnavailable> {
  const keys = new Set<string>()
  let cursor = "0"
  do {
    const [next, page] = yield* server.call((client) => client.scan(cursor, "MATCH", "rrq:[qda]*", "COUNT", 5000))
    for (const key of page) keys.add(key)
    cursor = next
  } while (cursor !== "0")
  const sorted = [...keys].sort()
  return KINDS.flatMap(([kind, prefix]) => sorted.filter((key) => key.startsWith(prefix)).map((key) => ({ kind, key })))
})

/** Undefined for a key of the wrong type. */
export const sizeOf = (server: RrqServer, { kind, key }: Source): Effect.Effect<number | undefined, StoreUnavailable> =>
  server.call((client) =>
    (kind === "dlq" ? client.llen(key) : client.zcard(key)).catch((error: Error) =>
      error.message.startsWith("WRONGTYPE") ? undefined : Promise.reject(error),
    ),
  )

type Row = readonly [id: string, standing: Found["standing"], score: string, digest: string, ReadonlyArray<string>]

const toFound = ([id, standing, score, digest, fields]: Row): Found => ({
  ...{ id, standing, digest },
  score: score === "" ? undefined : Number(score.replace("inf", "Infinity")),
  hash: Object.fromEntries(fields.flatMap((field, index) => (index % 2 === 0 ? [[field, fields[index + 1]]] : []))),
})

/** The jobs after the `offset` oldest. It may stop early; an empty page is the end. */
export const peek = (
  server: RrqServer,
  { kind, key }: Source,
  offset: number,
): Effect.Effect<ReadonlyArray<Found>, StoreUnavailable> =>
  Effect.map(server.run<Array<Row>>("peek", [key], [kind, ...[offset, STEP.jobs, STEP.bytes].map(String)]), (rows) =>
    rows.map(toFound),
  )
