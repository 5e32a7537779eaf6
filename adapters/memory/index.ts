import * as Layer from "effect/Layer"
import { Client } from "../../actors/client/service.ts"
import { Store } from "../../core/store/port.ts"
import { makeMemoryStore } from "./store.ts"

/** A store in this process, for tests and demos. Its jobs go with it. */
export const MemoryStore = {
  /** Gives an empty `Store` that runs on Effect's `Clock`, and a `Client` on it. */
  layer: (): Layer.Layer<Store | Client> => Layer.provideMerge(Client.layer, Layer.effect(Store, makeMemoryStore)),
}
