import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Client } from "../../actors/client/service.ts"
import type { Handler } from "../../actors/run/handler.ts"
import { workerSettings } from "../../actors/worker/options.ts"
import type { NeedsOf } from "../../actors/worker/service.ts"
import { checked } from "../../core/checked.ts"
import { DEFAULTS } from "../../core/defaults.ts"
import type { InvalidOption } from "../../core/errors.ts"
import type { Store } from "../../core/store/port.ts"
import { MemoryStore } from "../memory/index.ts"
import { JumpingClock } from "./clock.ts"
import { type Controls, controls } from "./controls.ts"
import { makeDriver } from "./driver.ts"
import { type Expectations, expectations } from "./expectations.ts"
import { type KitSettings, kitSettings, type TestQueueOptions } from "./options.ts"

interface LayerOptions<Services, Error, Needs> extends TestQueueOptions {
  /** The handlers' services. Given here, they can use the test's `Client` and `Clock`. Default: none. */
  readonly services?: Layer.Layer<Services, Error, Needs>
}

/** Runs jobs in memory, when a test says so. A failed expectation is a defect, an `AssertionError`. */
export class TestQueue extends Context.Service<TestQueue, Controls & Expectations>()("reelq/TestQueue") {
  /** Also gives the real `Client` on an empty store, and makes the test's clock Effect's `Clock`. */
  static layer<
    const Handlers extends ReadonlyArray<Handler<unknown>> = [],
    Services = never,
    Error = never,
    Needs = never,
  >(
    handlers?: Handlers,
    options?: LayerOptions<Services, Error, Needs>,
  ): Layer.Layer<
    TestQueue | Client | Store | Services,
    Error | InvalidOption,
    Exclude<Exclude<NeedsOf<Handlers>, Services> | Needs, Client | Store>
  >
  static layer(
    handlers: ReadonlyArray<Handler> = [],
    options: LayerOptions<never, unknown, Client | Store> = {},
  ): Layer.Layer<TestQueue | Client | Store, unknown> {
    const check = (): KitSettings => {
      workerSettings(handlers, { queues: [DEFAULTS.queue] })
      return kitSettings(options, ["services"])
    }
    return Layer.unwrap(
      Effect.map(checked(check), (settings) => {
        const clock = new JumpingClock(settings.now)
        const kit = Effect.gen(function* () {
          const client = yield* Client
          return { ...controls(client, clock, yield* makeDriver(handlers, clock, settings)), ...expectations(client) }
        })
        return Layer.effect(TestQueue, kit).pipe(
          Layer.provideMerge(options.services ?? Layer.empty),
          Layer.provideMerge(Layer.fresh(MemoryStore.layer())),
          Layer.provideMerge(Layer.succeed(Clock.Clock, clock)),
        )
      }),
    )
  }
}
