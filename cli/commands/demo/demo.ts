import * as Layer from "effect/Layer"
import * as References from "effect/References"
import { MemoryStore } from "../../../adapters/memory/index.ts"
import { RedisStore } from "../../../adapters/redis/index.ts"
import { startRedis } from "../../../adapters/testing/redis/start.ts"
import { withStore } from "../../connection.ts"
import { messageOf } from "../../failure.ts"
import { colors, print } from "../../terminal/output.ts"
import { untilStopped } from "../../terminal/signals.ts"
import { escapeLines } from "../../terminal/text.ts"
import { tellStory } from "./story.ts"

/** A worker's warnings that its store keeps nothing are true here, and beside the point. */
const quiet = Layer.succeed(References.MinimumLogLevel, "Error")

export const demo = async (): Promise<void> => {
  const stopped = untilStopped()
  const redis = await startRedis().catch((error: unknown) => {
    print(colors.yellow("No Redis could be started, so this demo keeps its jobs in memory. The engine is the same."))
    print(colors.dim(escapeLines(messageOf(error))))
  })
  try {
    if (redis) print(`Started a throwaway Redis at ${redis.url}, and one worker.`)
    const store = redis ? RedisStore.layer({ url: redis.url }) : MemoryStore.layer()
    await withStore(Layer.merge(store, quiet), {}, ({ reelq }) => Promise.race([tellStory(reelq), stopped]))
  } finally {
    await redis?.stop()
  }
  print(`${redis ? "The Redis is gone again. " : ""}To start on your own jobs: ${colors.bold("npx reelq init")}`)
}
