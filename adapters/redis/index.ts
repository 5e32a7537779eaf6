import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Client } from "../../actors/client/service.ts"
import { checked } from "../../core/checked.ts"
import type { InvalidOption } from "../../core/errors.ts"
import { Store } from "../../core/store/port.ts"
import { correlating } from "../telemetry/correlating-store.ts"
import { endpointOf, type RedisStoreOptions } from "./options.ts"
import { makeRedisStore } from "./store.ts"

/** The store for production. */
export const RedisStore = {
  /** Gives the `Store`, and a `Client` on it. It connects on first use, and reconnects for as long as it is open. */
  layer: (options: RedisStoreOptions = {}): Layer.Layer<Store | Client, InvalidOption> =>
    Layer.provideMerge(
      Client.layer,
      Layer.effect(
        Store,
        Effect.flatMap(
          checked<ReturnType<typeof endpointOf>, InvalidOption>(() => endpointOf(options)),
          (endpoint) => Effect.map(makeRedisStore(endpoint), (store) => correlating(store, options.correlation)),
        ),
      ),
    ),
}
