import type * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { compact } from "../../core/checks.ts"
import { quote, type StoreUnavailable } from "../../core/errors.ts"
import { timeOf } from "../../core/position.ts"
import type { Attempt, Host } from "../run/attempt.ts"
import type { Settlement } from "../run/settlement.ts"
import { steadyNow } from "../timing.ts"
import type { WorkerSettings } from "./options.ts"

/** An outage fails every call, and one line a while says as much as all of them. */
const REPEAT_AFTER = 30_000

/** What a worker tells the world: warnings in the log, its tallies, and a report of each attempt. */
export class Reporter {
  completed = 0
  retried = 0
  failed = 0
  /** When a claim was last answered, by `steadyNow`. */
  fetchedAt: number | undefined
  readonly #clock: Clock.Clock
  readonly #fork: Host["fork"]
  readonly #onAttempt: WorkerSettings["onAttempt"]
  readonly #warnedAt = new Map<string, number>()

  constructor(clock: Clock.Clock, fork: Host["fork"], onAttempt: WorkerSettings["onAttempt"]) {
    this.#clock = clock
    this.#fork = fork
    this.#onAttempt = onAttempt
  }

  /** `kind` says which warnings count as repeats of each other. */
  warn(kind: string, message: string): void {
    const now = steadyNow(this.#clock)
    if (now < (this.#warnedAt.get(kind) ?? -REPEAT_AFTER) + REPEAT_AFTER) return
    this.#warnedAt.set(kind, now)
    this.#fork(Effect.logWarning(message))
  }

  storeFailed({ reason, message }: StoreUnavailable): void {
    if (reason !== "closed") this.warn(reason, `${message}. The worker keeps trying`)
  }

  missing(queue: string, ids: ReadonlyArray<string>): void {
    const named = ids.slice(0, 5).map(quote).join(", ")
    this.warn(
      `missing ${queue}`,
      `Queue ${queue} has lost data of ${ids.length} jobs (${named}): run verify and rebuild`,
    )
  }

  /** Takes the attempt's time now. What it gives is called when the store has answered. */
  settling(attempt: Attempt, { outcome, command }: Settlement): (accepted: boolean) => void {
    const endedAt = this.#onAttempt === undefined ? 0 : steadyNow(this.#clock)
    return (accepted) => {
      if (accepted && outcome === "completed") this.completed++
      else if (accepted && outcome === "retrying") this.retried++
      else if (accepted && outcome === "failed") this.failed++
      if (this.#onAttempt === undefined) return
      const { id, name, attempt: number, first, since } = attempt.claimed.record
      const threw = (error: unknown): void => this.warn("onAttempt", `onAttempt threw: ${error}`)
      try {
        const returned: unknown = this.#onAttempt(
          compact({
            ...{ id, queue: attempt.host.queue, name, worker: attempt.host.worker, attempt: number },
            outcome: accepted ? outcome : "leaseLost",
            age: timeOf(since) - timeOf(first),
            duration: endedAt - attempt.began,
            error: command?.type === "fail" ? JSON.parse(command.body) : undefined,
            correlation: attempt.claimed.spec.correlation,
            traceId: attempt.trace?.span.traceId,
            spanId: attempt.trace?.span.spanId,
          }),
        )
        if (returned instanceof Promise) returned.catch(threw)
      } catch (error) {
        threw(error)
      }
    }
  }
}
