import { connect, type RedisStoreOptions, type Reelq } from "reelq/promises"
import { onTestFinished } from "vitest"
import { freshPrefix, redisUrl } from "./redis.ts"

/** A connection to the shared Redis, under a prefix of its own, that closes with the test. */
export const openQueue = async (options: RedisStoreOptions = {}): Promise<Reelq & { prefix: string; url: string }> => {
  const { prefix = freshPrefix(), url = redisUrl() } = options
  const reelq = await connect({ ...options, url, prefix })
  onTestFinished(() => reelq.close())
  return { ...reelq, prefix, url }
}
