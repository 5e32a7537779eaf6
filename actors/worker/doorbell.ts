import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import type { StoreService } from "../../core/store/port.ts"
import { RETRY_AFTER } from "../calls.ts"
import type { Host } from "../run/attempt.ts"

/** An idle worker's blocking wait for a job on one queue. */
export class Doorbell {
  readonly #wait: Effect.Effect<void>
  readonly #fork: Host["fork"]
  #fiber: Fiber.Fiber<void> | undefined

  constructor(store: StoreService, queue: string, fork: Host["fork"], ring: () => void) {
    this.#fork = fork
    const rung = Effect.sync(() => {
      this.#fiber = undefined
      ring()
    })
    // A failed wait rings too: the claim that follows finds what was missed, or reports the outage.
    this.#wait = store.awaitJob(queue).pipe(
      Effect.catch(() => Effect.sleep(RETRY_AFTER)),
      Effect.andThen(rung),
    )
  }

  get isArmed(): boolean {
    return this.#fiber !== undefined
  }

  arm(): void {
    if (this.#fiber !== undefined) return
    const fiber = this.#fork(this.#wait)
    if (fiber.pollUnsafe() === undefined) this.#fiber = fiber
  }

  disarm(): void {
    this.#fiber?.interruptUnsafe()
    this.#fiber = undefined
  }
}
