// One pass over one source.
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { checkQueue } from "../../core/checks.ts"
import type { StoreUnavailable } from "../../core/errors.ts"
import type { StoreService } from "../../core/store/port.ts"
import { handoverOf, queueOf } from "./handover.ts"
import { hasKnownStatus } from "./hash.ts"
import { type Move, withIds } from "./ids.ts"
import type { RrqJobDefaults } from "./job-defaults.ts"
import { bareQueue } from "./names.ts"
import type { Tally } from "./report.ts"
import type { RrqServer } from "./server.ts"
import { type Found, peek, type Source, sizeOf } from "./sources.ts"
import { deliver, take } from "./transit.ts"

export interface Importer {
  readonly server: RrqServer
  readonly store: StoreService
  readonly defaults: RrqJobDefaults
  readonly tally: Tally
  readonly wants: (queue: string) => boolean
  /** In a dry run, the ids that would have been taken by now. */
  readonly rehearsed?: Set<string>
  /** Runs when jobs are in transit, before any worker can start them. */
  readonly beforeDelivery: Effect.Effect<void, StoreUnavailable>
  /** Called after each page. */
  readonly progressed: (jobs: number) => void
}

type Verdict = "move" | "drop" | "pass" | "running" | { readonly stays: string }

const verdictOf = ({ wants, defaults, rehearsed }: Importer, source: Source, found: Found): Verdict => {
  const { standing, hash } = found
  if (standing === "writtenBack") return "pass"
  if (found.id.includes("\ufffd")) return { stays: "Its id is not UTF-8" }
  if (standing === "notHash") return { stays: "Its key is not a hash" }
  if (standing === "gone" || standing === "stale") return "drop"
  if (!wants(queueOf(source, found, defaults))) return "pass"
  if (standing === "running") return "running"
  const isOver = hash.status === "COMPLETED" || hash.status === "CANCELLED"
  if (source.kind === "queue" && isOver) return { stays: `It is queued, but its status is ${hash.status}` }
  if (source.kind === "active" && (isOver || hash.status === "FAILED")) return "drop"
  if (source.kind === "dlq" && hasKnownStatus(hash) && hash.status !== "FAILED") return "drop"
  return rehearsed?.has(found.id) ? "drop" : "move"
}

interface PageCounts {
  readonly removed: number
  readonly running: number
  /** Jobs that changed between the look and the move. */
  readonly missed: number
}

const movePage = Effect.fnUntraced(function* (
  importer: Importer,
  source: Source,
  page: ReadonlyArray<Found>,
): Effect.fn.Return<PageCounts, StoreUnavailable> {
  const { server, store, defaults, tally, rehearsed } = importer
  const moves: Array<Move> = []
  const drops: Array<{ found: Found }> = []
  let running = 0
  for (const found of page) {
    const verdict = verdictOf(importer, source, found)
    if (verdict === "running") running++
    else if (verdict === "drop") drops.push({ found })
    else if (typeof verdict === "object") tally.leave(source.key, found.id, verdict.stays)
    else if (verdict === "move") {
      const handover = yield* Effect.result(handoverOf(source, found, defaults))
      if (Result.isFailure(handover)) tally.leave(source.key, found.id, handover.failure)
      else moves.push({ found, handover: handover.success })
      rehearsed?.add(found.id)
    }
  }
  const placed = yield* withIds(store, moves)
  if (rehearsed !== undefined) {
    for (const { handover } of placed) tally.arrived(handover, handover.command.id)
    tally.dropped += drops.length
    return { removed: 0, running, missed: 0 }
  }
  const taken = yield* take(server, source, [...drops, ...placed])
  tally.dropped += taken.slice(0, drops.length).filter(Boolean).length
  if (moves.length > 0) yield* Effect.andThen(importer.beforeDelivery, deliver(server, store, tally.arrived))
  const removed = taken.filter(Boolean).length
  return { removed, running, missed: taken.length - removed }
})

const refusalOf = ({ kind, key }: Source, size: number | undefined): string | undefined => {
  if (size === undefined) return `It is not a ${kind === "dlq" ? "list" : "sorted set"}`
  try {
    if (kind === "queue" && size > 0) checkQueue(bareQueue(key), "A queue's name")
    return undefined
  } catch (error) {
    return (error as Error).message
  }
}

/**
 * Looks at no more jobs than the source had at the start, so that a busy producer cannot make it endless. Gives the
 * number that stay there, or undefined if another pass may find more to move.
 */
export const passOver = Effect.fnUntraced(function* (
  importer: Importer,
  source: Source,
): Effect.fn.Return<number | undefined, StoreUnavailable> {
  const { server, tally } = importer
  const size = yield* sizeOf(server, source)
  const refusal = refusalOf(source, size)
  if (refusal !== undefined) {
    tally.leave(source.key, undefined, refusal)
    return size ?? 0
  }
  let [seen, kept, running, changed] = [0, 0, 0, 0]
  while (seen < (size ?? 0)) {
    const page = yield* peek(server, source, kept)
    if (page.length === 0) break
    const counts = yield* movePage(importer, source, page)
    seen += page.length
    kept += page.length - counts.removed
    running += counts.running
    changed += counts.removed + counts.missed
    importer.progressed(page.length)
  }
  tally.running.set(source.key, running)
  return changed === 0 ? kept : undefined
})
