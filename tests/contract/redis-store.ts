import * as Clock from "effect/Clock"
import { endpointOf, type RedisStoreOptions } from "../../adapters/redis/options.ts"
import { makeRedisStore } from "../../adapters/redis/store.ts"
import { freshPrefix } from "../support/redis.ts"

/** An empty store on the `Clock` service's time. `where` is asked when a test starts, so a hook may start servers. */
export const redisStore = (where: () => RedisStoreOptions) =>
  Clock.clockWith((clock) =>
    makeRedisStore(endpointOf({ prefix: freshPrefix(), ...where() }), () => clock.currentTimeMillisUnsafe()),
  )
