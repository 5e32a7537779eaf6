import * as Context from "effect/Context"
import * as Layer from "effect/Layer"
import type { InvalidOption } from "../../core/errors.ts"
import type { Store } from "../../core/store/port.ts"
import type { Handler } from "../run/handler.ts"
import type { WorkerOptions } from "./options.ts"
import { startWorker, type WorkerService } from "./start.ts"

/** The services that a list of handlers needs between them. */
export type NeedsOf<Handlers extends ReadonlyArray<Handler<unknown>>> = Handlers[number] extends infer Each
  ? Each extends Handler<infer Needs>
    ? Needs
    : never
  : never

/** Takes jobs from their queues and runs them. */
export class Worker extends Context.Service<Worker, WorkerService>()("reelq/Worker") {
  /** A worker that runs while the layer is in use, and then stops gracefully. */
  static layer<const Handlers extends ReadonlyArray<Handler<unknown>>, Error = never, Needs = never>(
    handlers: Handlers,
    options?: WorkerOptions<Error, Needs>,
  ): Layer.Layer<Worker, Error | InvalidOption, Store | NeedsOf<Handlers> | Needs> {
    type All = NeedsOf<Handlers> | Needs
    return Layer.effect(Worker, startWorker<Error, All>(handlers as ReadonlyArray<Handler<All>>, options))
  }
}
