import { storeContract } from "reelq/store"
import { describe, it } from "vitest"
import { redisUrl } from "../support/redis.ts"
import { redisStore } from "./redis-store.ts"

storeContract(
  { describe, it },
  redisStore(() => ({ url: redisUrl() })),
)
