import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import type { StoreService } from "../core/store/port.ts"

/** Notices can be lost, so a reader also looks this often. */
const LOOK_EVERY = 5000

/** Gives an Effect that waits until the queue's log may have grown since it last returned. */
export const logChanges = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
): Effect.fn.Return<Effect.Effect<void>, never, Scope.Scope> {
  const changed = yield* Latch.make(true)
  yield* Effect.acquireRelease(
    Effect.sync(() => store.listen(queue, "log", () => changed.openUnsafe())),
    (unlisten) => Effect.sync(unlisten),
  )
  return Effect.asVoid(Effect.andThen(Effect.timeoutOption(changed.await, LOOK_EVERY), changed.close))
})
