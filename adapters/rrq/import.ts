import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { checked } from "../../core/checked.ts"
import type { InvalidOption, StoreUnavailable } from "../../core/errors.ts"
import { Store } from "../../core/store/port.ts"
import type { Endpoint } from "../redis/clients.ts"
import { endpointOf, type RedisStoreOptions } from "../redis/options.ts"
import { follow } from "./follow.ts"
import type { RrqJobDefaults } from "./job-defaults.ts"
import { bareQueue } from "./names.ts"
import { type Importer, passOver } from "./pass.ts"
import { type ImportReport, type Remark, Tally } from "./report.ts"
import { openRrqServer } from "./server.ts"
import { findSources, type Source, sizeOf } from "./sources.ts"
import { deliver, readTransit } from "./transit.ts"

/** Beside a running RRQ, a pass can miss jobs that shift or change under it. */
const MOST_PASSES = 5

export interface ImportOptions {
  /** The Redis with RRQ's keys. */
  readonly from: RedisStoreOptions
  readonly defaults: RrqJobDefaults
  /** Default: all. */
  readonly queues?: ReadonlyArray<string>
  readonly onRemark: (remark: Remark) => void
}

/** Told of each page of ids that has been dealt with. */
type Progress = (ids: number) => void

export interface RrqImport {
  /** How many ids there are to deal with. */
  readonly size: Effect.Effect<number, StoreUnavailable>
  /** Moves the jobs that are there. */
  readonly run: (onProgress?: Progress) => Effect.Effect<ImportReport, StoreUnavailable>
  /** Counts what `run` would move, and writes nothing. */
  readonly rehearse: (onProgress?: Progress) => Effect.Effect<ImportReport, StoreUnavailable>
  /** Moves jobs as they come and writes outcomes back, until interrupted. It fails only if it cannot begin. */
  readonly follow: Effect.Effect<never, StoreUnavailable>
  readonly report: () => ImportReport
}

export const openRrqImport = Effect.fnUntraced(function* (
  options: ImportOptions,
): Effect.fn.Return<RrqImport, InvalidOption, Store | Scope.Scope> {
  const store = yield* Store
  const server = yield* openRrqServer(yield* checked<Endpoint, InvalidOption>(() => endpointOf(options.from)))
  const tally = new Tally(options.onRemark)
  const wanted = options.queues?.map(bareQueue)
  const wants = (queue: string): boolean => wanted?.includes(queue) ?? true
  const base: Importer = {
    server,
    store,
    tally,
    wants,
    defaults: options.defaults,
    beforeDelivery: Effect.void,
    progressed: () => {},
  }

  const isWanted = ({ kind, key }: Source): boolean => kind !== "queue" || wants(bareQueue(key))
  const discover = Effect.map(findSources(server), (sources) => sources.filter(isWanted))
  // Jobs are taken from RRQ only once the store is known to be there.
  const begin = Effect.andThen(store.queues, discover)

  const size = discover.pipe(
    Effect.flatMap((sources) => Effect.forEach(sources, (source) => sizeOf(server, source), { concurrency: 100 })),
    Effect.map((sizes) => sizes.reduce((sum: number, each) => sum + (each ?? 0), 0)),
  )

  const passOverAll = Effect.fnUntraced(function* (progressed: Progress = base.progressed, rehearsed?: Set<string>) {
    for (const source of yield* begin) {
      let kept = yield* passOver({ ...base, rehearsed, progressed }, source)
      for (let passes = 1; kept === undefined && passes < MOST_PASSES; passes++) kept = yield* passOver(base, source)
    }
    return tally.report
  })

  const countTransit = Effect.gen(function* () {
    for (let page = yield* readTransit(server); page.length > 0; ) {
      for (const entry of page) tally.arrived(entry, entry.command.id)
      page = yield* readTransit(server, page.at(-1)?.position)
    }
  })

  return {
    size,
    run: (onProgress) => Effect.andThen(deliver(server, store, tally.arrived), passOverAll(onProgress)),
    rehearse: (onProgress) => Effect.andThen(countTransit, passOverAll(onProgress, new Set())),
    follow: Effect.andThen(begin, Effect.scoped(follow(base, discover))),
    report: () => tally.report,
  }
})
