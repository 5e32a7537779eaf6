// Importing without end, and writing outcomes back.
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { RETRY_AFTER } from "../../actors/calls.ts"
import type { StoreUnavailable } from "../../core/errors.ts"
import { type Importer, passOver } from "./pass.ts"
import { type Source, sizeOf } from "./sources.ts"
import { deliver, importedQueues } from "./transit.ts"
import { holdEndings, writeBack } from "./write-back.ts"

/** RRQ's producers notify nobody. This is how often its own worker looks. */
const POLL_EVERY = 100

/** Jobs that had to stay are looked at again, in case a lock has expired: the more there are, the less often. */
const lookAgainAfter = (kept: number): number => Math.min(10_000, 500 + 10 * kept)

/** Runs `work` again whenever it ends. A fault is logged when it begins, and not at each try. */
const persistently = (
  work: Effect.Effect<unknown, StoreUnavailable, Scope.Scope>,
  pause: () => number,
): Effect.Effect<never> => {
  let lastFault: string | undefined
  const round = Effect.matchEffect(Effect.scoped(work), {
    onSuccess: () => {
      lastFault = undefined
      return Effect.sleep(pause())
    },
    onFailure: ({ message }) => {
      const logged = message === lastFault ? Effect.void : Effect.logWarning(`${message}. Trying again`)
      lastFault = message
      return Effect.andThen(logged, Effect.sleep(RETRY_AFTER))
    },
  })
  return Effect.forever(round)
}

export const follow = Effect.fnUntraced(function* (
  importer: Importer,
  discover: Effect.Effect<ReadonlyArray<Source>, StoreUnavailable>,
): Effect.fn.Return<never, never, Scope.Scope> {
  const { server, store, tally } = importer
  const scope = yield* Effect.scope

  // Redis deletes an empty key, so a queue that was seen once is polled for good.
  const sources = new Map<string, Source>()
  let scanTook = 0
  const scan = Effect.gen(function* () {
    const started = Date.now()
    const found = yield* discover
    for (const [key, { kind }] of sources) if (kind === "active") sources.delete(key)
    for (const source of found) sources.set(source.key, source)
    scanTook = Date.now() - started
  })
  // A scan reads the names of all keys, so it gets a tenth of the time at most.
  yield* Effect.forkScoped(persistently(scan, () => Math.max(3 * POLL_EVERY, 10 * scanTook)))

  const watched = new Set<string>()
  const watchQueues = Effect.gen(function* () {
    for (const queue of yield* importedQueues(server)) {
      if (watched.has(queue) || !importer.wants(queue)) continue
      yield* holdEndings(importer, queue)
      watched.add(queue)
      yield* Effect.forkIn(
        persistently(writeBack(importer, queue), () => 0),
        scope,
      )
    }
  })

  const settled = new Map<string, { readonly kept: number; readonly at: number }>()
  let isBusy = false
  const poll = Effect.gen(function* () {
    isBusy = false
    yield* watchQueues
    yield* deliver(server, store, tally.arrived)
    const all = [...sources.values()]
    const sizes = yield* Effect.forEach(all, (source) => sizeOf(server, source), { concurrency: 100 })
    for (const [index, source] of all.entries()) {
      const last = settled.get(source.key)
      const isFresh = last !== undefined && Date.now() - last.at < lookAgainAfter(last.kept)
      // Write-backs alone keep a dead-letter list growing, and each pass reads it whole.
      if (isFresh && (last.kept === (sizes[index] ?? 0) || (source.kind === "dlq" && last.kept > 1000))) continue
      const kept = yield* passOver({ ...importer, beforeDelivery: watchQueues }, source)
      if (kept === undefined) settled.delete(source.key)
      else settled.set(source.key, { kept, at: Date.now() })
      isBusy ||= kept === undefined
    }
  })
  return yield* persistently(poll, () => (isBusy ? 0 : POLL_EVERY))
})
