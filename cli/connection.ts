import { setTimeout as delay } from "node:timers/promises"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Client } from "../actors/client/service.ts"
import type { Config } from "../adapters/config/config.ts"
import { type Run, runnerWith } from "../adapters/promises/bridge.ts"
import { openReelq, type Reelq } from "../adapters/promises/reelq.ts"
import { RedisStore } from "../adapters/redis/index.ts"
import { Store, type StoreService } from "../core/store/port.ts"
import { storeOptionsOf } from "./config/check.ts"
import { loadConfig } from "./config/load.ts"
import type { ConnectionFlags } from "./options.ts"

/** What a command works with. */
export interface Session {
  readonly reelq: Reelq
  readonly store: StoreService
  /** Runs an Effect that may need the `Store` or the `Client`. */
  readonly run: Run<Store | Client>
  readonly config: Config
}

const DOUBT_AFTER = 300
const GIVE_UP_AFTER = 2200

/** Calls keep trying for the config's `storeTimeout`, which is too long to wait for a first answer. */
const failEarly = async (config: Config, signal: AbortSignal): Promise<void> => {
  await delay(DOUBT_AFTER, undefined, { signal })
  const impatient = RedisStore.layer({ ...storeOptionsOf(config), storeTimeout: GIVE_UP_AFTER })
  await runnerWith(Context.empty())(
    Effect.provide(
      Client.use((client) => client.queues()),
      impatient,
    ),
  )
}

/** Opens a store, and closes it when `work` is over. */
export const withStore = async <Value>(
  layer: Layer.Layer<Store | Client, unknown>,
  config: Config,
  work: (session: Session) => Promise<Value>,
): Promise<Value> => {
  let context = Context.empty() as Context.Context<Store | Client>
  const reelq = await openReelq(
    Layer.tap(layer, (built) =>
      Effect.sync(() => {
        context = built
      }),
    ),
  )
  try {
    return await work({ reelq, store: Context.get(context, Store), run: runnerWith(context), config })
  } finally {
    await reelq.close()
  }
}

/** Connects to the Redis of a config that is already loaded, or fails within three seconds. */
export const withRedis = <Value>(config: Config, work: (session: Session) => Promise<Value>): Promise<Value> =>
  withStore(RedisStore.layer(storeOptionsOf(config)), config, async (session) => {
    const answered = new AbortController()
    await Promise.race([session.reelq.queues(), failEarly(config, answered.signal)]).finally(() => answered.abort())
    return work(session)
  })

/** Loads the config, connects, and disconnects when `work` is over. Most commands are one call of this. */
export const withSession = async <Value>(
  flags: ConnectionFlags,
  work: (session: Session) => Promise<Value>,
): Promise<Value> => withRedis((await loadConfig(flags)).config, work)
