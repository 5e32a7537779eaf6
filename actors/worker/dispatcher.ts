import type { StoreUnavailable } from "../../core/errors.ts"
import { oncePerTurn } from "../timing.ts"
import { type Crew, Line } from "./line.ts"

/** From this concurrency up, a worker fills its slots in two halves, so that it and the store work at once. */
const SPLIT_FROM = 8

export interface DispatcherEvents {
  /** After each round of sending. */
  settled(): void
  failed(error: StoreUnavailable): void
}

/** Shares a worker's free slots among its queues, in turns. It never claims more than it can start. */
export class Dispatcher {
  /** The one that has waited longest for a turn is first. */
  readonly #lines: Array<Line>
  readonly #crew: Crew
  readonly #events: DispatcherEvents
  readonly #sendSoon = oncePerTurn(() => this.#send())
  #claims = 0
  /** Slots promised to claims in flight. */
  #reserved = 0
  #suspectInFlight = false
  #closed = false

  constructor(crew: Crew, events: DispatcherEvents) {
    this.#crew = crew
    this.#events = events
    const dispatch = { changed: this.#sendSoon, failed: events.failed, checkLeases: () => this.#checkLeases() }
    this.#lines = crew.settings.queues.map(
      (queue) => new Line(queue, crew, { ...dispatch, hasRoom: () => this.#room(queue) > 0 }),
    )
    crew.settings.gate?.watch(this.#sendSoon)
    for (const line of this.#lines) line.upkeep.now()
    this.#sendSoon()
  }

  /** How many jobs it has started, ever. */
  get started(): number {
    return this.#lines.reduce((sum, line) => sum + line.started, 0)
  }

  /** No job is running, and the store has heard of all that ran. */
  get isDrained(): boolean {
    return this.#crew.running.attempts.size === 0 && this.#lines.every(({ exchanges }) => exchanges.isIdle)
  }

  /** A job is running, or the store has yet to hear what became of one. */
  get holdsJobs(): boolean {
    return this.#crew.running.attempts.size > 0 || this.#lines.some(({ exchanges }) => exchanges.owesWrites)
  }

  /** Nothing more can be done without the store, which is out of reach. */
  get isStuck(): boolean {
    return (
      this.#crew.running.attempts.size === 0 &&
      this.#lines.every(({ exchanges }) => exchanges.isIdle || exchanges.isFailing)
    )
  }

  /** Drained, and the last look at each queue found nothing due. */
  get isIdle(): boolean {
    return (
      this.isDrained && this.#lines.every((line) => !line.wantsClaim && line.upkeep.isIdle && line.held !== "limited")
    )
  }

  /** Looks at every queue again. */
  prod(): void {
    for (const line of this.#lines) line.prod()
  }

  /** Takes no more jobs. */
  close(): void {
    this.#closed = true
    for (const line of this.#lines) line.close()
    this.#sendSoon()
  }

  stop(): void {
    for (const line of this.#lines) line.stop()
  }

  get #free(): number {
    return this.#closed ? 0 : this.#crew.settings.concurrency - this.#crew.running.attempts.size - this.#reserved
  }

  #room(queue: string): number {
    return Math.min(this.#free, this.#crew.settings.gate?.room(queue) ?? Number.POSITIVE_INFINITY)
  }

  #checkLeases(): void {
    if (this.#crew.running.checkLate()) for (const { exchanges } of this.#lines) exchanges.fallBehind()
  }

  #send(): void {
    this.#checkLeases()
    const { concurrency } = this.#crew.settings
    const largest = concurrency < SPLIT_FROM ? concurrency : Math.ceil(concurrency / 2)
    while (this.#free > 0) {
      const hungry = this.#lines.filter(
        (line) => line.wantsClaim && line.exchanges.canClaim && this.#room(line.queue) > 0,
      )
      if (hungry.length === 0) break
      const share = Math.min(largest, Math.ceil(this.#free / hungry.length))
      for (const line of hungry) {
        const limit = Math.min(share, this.#room(line.queue))
        if (limit > 0) this.#claim(line, limit)
      }
    }
    for (const line of this.#lines) line.rest(this.#room(line.queue) > 0)
    this.#events.settled()
  }

  #claim(line: Line, limit: number): void {
    const { worker, tokenStem, settings, running } = this.#crew
    // One suspect at a time, so that the next crash shows which of them is to blame.
    const takesSuspect = running.suspects === 0 && !this.#suspectInFlight
    const token = tokenStem + (this.#claims++).toString(36)
    if (takesSuspect) this.#suspectInFlight = true
    this.#reserved += limit
    settings.gate?.reserve(line.queue, limit)
    this.#lines.push(...this.#lines.splice(this.#lines.indexOf(line), 1))
    const { lease, maxCrashes } = settings
    line.claim({ type: "claim", worker, token, limit, lease, maxCrashes, takesSuspect }, () => {
      this.#reserved -= limit
      settings.gate?.reserve(line.queue, -limit)
      if (takesSuspect) this.#suspectInFlight = false
    })
  }
}
