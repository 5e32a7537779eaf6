import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import { Store } from "../../core/store/port.ts"
import { Enqueuer } from "../enqueuer.ts"
import { makeRelay } from "../relay.ts"
import { type EnqueueVerbs, enqueueVerbs } from "./enqueue.ts"
import { type ManageVerbs, manageVerbs } from "./manage.ts"
import { type QueueVerbs, queueVerbs } from "./queues.ts"
import { type ReadVerbs, readVerbs } from "./read.ts"
import { type ScheduleVerbs, scheduleVerbs } from "./schedules.ts"
import { type SubscriptionVerbs, subscriptionVerbs } from "./subscriptions.ts"
import { Waiters } from "./waiters.ts"

export interface ClientService
  extends EnqueueVerbs,
    ReadVerbs,
    ManageVerbs,
    QueueVerbs,
    ScheduleVerbs,
    SubscriptionVerbs {}

const makeClient: Effect.Effect<ClientService, never, Store | Scope.Scope> = Effect.gen(function* () {
  const { store } = yield* makeRelay(yield* Store)
  const enqueuer = new Enqueuer(store)
  const waiters = new Waiters(store, yield* Clock.Clock)
  // Closing first sends the enqueues that were made and not awaited.
  yield* Effect.addFinalizer(() => Effect.map(enqueuer.idle, () => waiters.close()))
  return {
    ...enqueueVerbs(store, enqueuer, waiters),
    ...readVerbs(store),
    ...manageVerbs(store, enqueuer),
    ...queueVerbs(store),
    ...scheduleVerbs(store, enqueuer),
    ...subscriptionVerbs(store),
  }
})

/** Enqueues, reads and manages jobs. `RedisStore.layer` provides it. */
export class Client extends Context.Service<Client, ClientService>()("reelq/Client") {
  /** A client on a store of your own. */
  static readonly layer: Layer.Layer<Client, never, Store> = Layer.effect(Client, makeClient)
}
