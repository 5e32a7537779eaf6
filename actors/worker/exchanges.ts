import type * as Clock from "effect/Clock"
import type { StoreUnavailable } from "../../core/errors.ts"
import { type Command, isRefusal, type Refusal, type Reply } from "../../core/store/commands.ts"
import type { BatchReply, StoreService } from "../../core/store/port.ts"
import { launch, RETRY_AFTER, stepLength } from "../calls.ts"
import { leaseOf } from "../run/settlement.ts"
import { Alarm } from "../timing.ts"

/** With two, the store works on one while the worker runs the jobs of the other. */
const MOST_IN_FLIGHT = 2

interface Write {
  readonly command: Command
  readonly answered: (reply: Reply | Refusal) => void
}

export interface ClaimRequest {
  readonly command: Command<"claim">
  /** Undefined when the exchange failed. Jobs that it may have started are handed back once the store answers. */
  readonly answered: (reply: Reply<"claim"> | Refusal | undefined) => void
}

interface Batch {
  readonly writes: ReadonlyArray<Write>
  /** Those of the writes, and then perhaps a claim. */
  readonly commands: ReadonlyArray<Command>
  /** Which of the worker's delays it makes up for, if it left no write behind. */
  readonly catchesUp: number | undefined
}

export interface ExchangeEvents {
  /** An exchange has ended, or another may be tried. */
  changed(): void
  failed(error: StoreUnavailable): void
}

const commandOf = ({ command }: Write): Command => command

/** A worker's calls on one queue. Each carries the writes that have gathered, and then perhaps a claim. */
export class Exchanges {
  readonly #store: StoreService
  readonly #queue: string
  readonly #events: ExchangeEvents
  readonly #retry: Alarm
  /** Batches that may have landed. They are sent again unchanged, so that the store can tell a repeat. */
  readonly #inDoubt: Array<Batch> = []
  #writes: Array<Write> = []
  #inFlight = 0
  #writesInFlight = 0
  /** How many of the unanswered writes only wake another worker. */
  #wakes = 0
  #health: "sound" | "resting" | "doubtful" = "sound"
  #delays = 0
  #caughtUpWith = 0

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
    return this.#inFlight === 0 && this.#writes.length === 0 && this.#inDoubt.length === 0
  }

  /** The store has yet to answer a write that is about a job. */
  get owesWrites(): boolean {
    const inDoubt = this.#inDoubt.reduce((sum, { writes }) => sum + writes.length, 0)
    return this.#writes.length + this.#writesInFlight + inDoubt > this.#wakes
  }

  get isFailing(): boolean {
    return this.#health !== "sound"
  }

  /** The worker's leases may have run out, and the writes that would save them have not all been answered. */
  get isBehind(): boolean {
    return this.#caughtUpWith !== this.#delays && !this.isIdle
  }

  /** A claim recovers jobs whose lease has run out, so it must not overtake the writes for this worker's own. */
  get canClaim(): boolean {
    if (!this.#canSend || this.#inDoubt.length > 0) return false
    return !this.isBehind || stepLength(this.#writes, commandOf) === this.#writes.length
  }

  /** The worker has been held up, by an outage or a blocked thread. Calls go one at a time until it has caught up. */
  fallBehind(): void {
    this.#delays++
  }

  write(command: Command, answered: Write["answered"]): void {
    this.#writes.push({ command, answered })
  }

  /** Passes on to another worker a ring that this one cannot answer. */
  wakeAnother(): void {
    this.#wakes++
    this.write({ type: "wake" }, () => this.#wakes--)
  }

  /** Sends the writes that no claim has taken along. */
  flush(): void {
    while (this.#canSend) {
      const repeat = this.#inDoubt.shift()
      if (repeat !== undefined) this.#launch(repeat, undefined, true)
      else if (this.#writes.length > 0) this.send()
      else return
    }
  }

  send(claim?: ClaimRequest): void {
    const writes = this.#writes.splice(0, stepLength(this.#writes, commandOf))
    const commands = writes.map(commandOf)
    if (claim !== undefined) commands.push(claim.command)
    this.#launch({ writes, commands, catchesUp: this.#writes.length === 0 ? this.#delays : undefined }, claim, false)
  }

  stop(): void {
    this.#retry.stop()
    this.#health = "resting"
  }

  get #canSend(): boolean {
    if (this.#health === "resting") return false
    return this.#inFlight < (this.#caughtUpWith === this.#delays ? MOST_IN_FLIGHT : 1)
  }

  #launch(batch: Batch, claim: ClaimRequest | undefined, isRepeat: boolean): void {
    this.#inFlight++
    this.#writesInFlight += batch.writes.length
    launch(
      this.#store.execute(this.#queue, batch.commands),
      (reply) => this.#answer(batch, claim, reply),
      (error) => {
        this.#inFlight--
        this.#writesInFlight -= batch.writes.length
        if (isRepeat || error.outcomeUnknown) this.#inDoubt.unshift(batch)
        else this.#writes = batch.writes.concat(this.#writes)
        this.#health = "resting"
        this.fallBehind()
        this.#retry.within(RETRY_AFTER)
        claim?.answered(undefined)
        this.#events.failed(error)
        this.#events.changed()
      },
    )
  }

  #answer({ writes, catchesUp }: Batch, claim: ClaimRequest | undefined, { replies }: BatchReply): void {
    this.#inFlight--
    this.#writesInFlight -= writes.length
    if (this.#health === "doubtful") this.#health = "sound"
    if (catchesUp === this.#delays) this.#caughtUpWith = catchesUp
    writes.forEach(({ answered }, index) => {
      answered(replies[index] as Reply | Refusal)
    })
    const claimed = replies[writes.length] as Reply<"claim"> | Refusal | undefined
    if (claim !== undefined) claim.answered(claimed)
    else if (claimed !== undefined && !isRefusal(claimed)) {
      // Its slots have long since gone to other claims.
      for (const { record } of claimed.jobs) this.write({ type: "release", ...leaseOf(record) }, () => {})
    }
    this.#events.changed()
  }
}
