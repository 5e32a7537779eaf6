import { RedisStore } from "../redis/index.ts"
import type { RedisStoreOptions } from "../redis/options.ts"
import { openReelq, type Reelq } from "./reelq.ts"

/** Connects to Redis, or rejects with `StoreUnavailable` after `storeTimeout`. Once connected, outages heal. */
export const connect = async (options: RedisStoreOptions = {}): Promise<Reelq> => {
  const reelq = await openReelq(RedisStore.layer(options))
  try {
    await reelq.queues()
    return reelq
  } catch (error) {
    await reelq.close()
    throw error
  }
}
