import type * as Clock from "effect/Clock"
import type { StoreUnavailable } from "../../core/errors.ts"
import type { Command, Refusal, Reply } from "../../core/store/commands.ts"
import type { StoreService } from "../../core/store/port.ts"
import { launch, RETRY_AFTER, stepLength } from "../calls.ts"
import { Alarm } from "../timing.ts"

/** With two, the store works on one while the worker runs the jobs of the other. */
const MOST_IN_FLIGHT = 2

interface Write {
  readonly command: Command
  readonly answered: (reply: Reply | Refusal) => void
}

export interface ClaimRequest {
  readonly command: Command<"claim">
  /** Undefined when the exchange failed. Jobs that it may have started are recovered when their lease ends. */
  readonly answered: (reply: Reply<"claim"> | Refusal | undefined) => void
}

export interface ExchangeEvents {
  /** An exchange has ended, or another may be tried. */
  changed(): void
  failed(error: StoreUnavailable): void
}

/** A worker's calls on one queue. Each carries the writes that have gathered, and then perhaps a claim. */
export class Exchanges {
  readonly #store: StoreService
  readonly #queue: string
  readonly #events: ExchangeEvents
  readonly #retry: Alarm
  #writes: Array<Write> = []
  #inFlight = 0
  #health: "sound" | "resting" | "doubtful" = "sound"

  constructor(store: StoreService, queue: string, clock: Clock.Clock, events: ExchangeEvents) {
    this.#store = store
    this.#queue = queue
    this.#events = events
    this.#retry = new Alarm(clock, () => {
      this.#health = "doubtful"
      events.changed()
    })
  }

  get isIdle(): boolean {
    return this.#inFlight === 0 && this.#writes.length === 0
  }

  get isFailing(): boolean {
    return this.#health !== "sound"
  }

  /** After a failure, one at a time, so that no claim overtakes the renewals of this worker's own leases. */
  get canSend(): boolean {
    return this.#inFlight < (this.#health === "sound" ? MOST_IN_FLIGHT : this.#health === "doubtful" ? 1 : 0)
  }

  write(command: Command, answered: Write["answered"]): void {
    this.#writes.push({ command, answered })
  }

  /** Sends the writes that no claim has taken along. */
  flush(): void {
    while (this.#writes.length > 0 && this.canSend) this.send()
  }

  send(claim?: ClaimRequest): void {
    const writes = this.#writes.splice(
      0,
      stepLength(this.#writes, ({ command }) => command),
    )
    const commands = writes.map(({ command }) => command)
    if (claim !== undefined) commands.push(claim.command)
    this.#inFlight++
    launch(
      this.#store.execute(this.#queue, commands),
      ({ replies }) => {
        this.#inFlight--
        if (this.#health === "doubtful") this.#health = "sound"
        writes.forEach(({ answered }, index) => {
          answered(replies[index] as Reply | Refusal)
        })
        claim?.answered(replies.at(-1) as Reply<"claim"> | Refusal)
        this.#events.changed()
      },
      (error) => {
        this.#inFlight--
        this.#writes = writes.concat(this.#writes)
        this.#health = "resting"
        this.#retry.within(RETRY_AFTER)
        claim?.answered(undefined)
        this.#events.failed(error)
        this.#events.changed()
      },
    )
  }

  stop(): void {
    this.#retry.stop()
    this.#health = "resting"
  }
}
