import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Client, RedisStore } from "reelq"
import type { Reelq } from "reelq/promises"
import { onTestFinished } from "vitest"
import { openReelq } from "../../adapters/promises/reelq.ts"
import { Store, type StoreService } from "../../core/store/port.ts"
import { freshPrefix, redisUrl } from "./redis.ts"

/** A connection to the shared Redis whose commands pass through `intercept`. */
export const openIntercepted = async (
  intercept: (execute: StoreService["execute"]) => StoreService["execute"],
  prefix = freshPrefix(),
): Promise<Reelq & { prefix: string }> => {
  const store = Layer.effect(
    Store,
    Effect.map(Store, (plain) => ({ ...plain, execute: intercept(plain.execute) })),
  )
  const redis = RedisStore.layer({ url: redisUrl(), prefix })
  const reelq = await openReelq(Layer.provideMerge(Layer.fresh(Client.layer), Layer.provide(store, redis)))
  onTestFinished(reelq.close)
  return { ...reelq, prefix }
}
