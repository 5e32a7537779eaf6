import * as Effect from "effect/Effect"
import type { PreparedJob } from "../core/enqueue.ts"
import { DuplicateJob, type EnqueueRefusal, QueueFull, StoreUnavailable } from "../core/errors.ts"
import type { JobRef } from "../core/ids.ts"
import { type Command, type EnqueueOutcome, isRefusal, type Refusal, type Reply } from "../core/store/commands.ts"
import type { StoreService } from "../core/store/port.ts"
import { launch, stepLength, unexpected } from "./calls.ts"
import { oncePerTurn } from "./timing.ts"

/** The job that an enqueue gave, which may be one that was already there. */
export interface Receipt extends JobRef {
  readonly outcome: EnqueueOutcome
}

type Listener = (outcome: Receipt | EnqueueRefusal) => void

interface Waiting {
  readonly command: Command<"enqueue">
  readonly tell: Listener
}

const outcomeOf = (queue: string, id: string, reply: Reply<"enqueue"> | Refusal): Receipt | EnqueueRefusal => {
  if (!isRefusal(reply)) return { id: reply.id ?? id, queue, outcome: reply.outcome }
  if (reply.refused === "duplicate") return new DuplicateJob({ id: reply.id, queue })
  return reply.refused === "queueFull" ? new QueueFull({ queue, max: reply.max }) : unexpected(queue, reply)
}

/** A turn's enqueues go in two calls from this many up, so that the store and the callers work at once. */
const SPLIT_FROM = 64
const LARGEST_HALF = 250

/** Whether it would do harm for the job to overtake one before it whose call has failed. */
const keepsItsPlace = ({ command }: Waiting): boolean =>
  command.spec.key !== undefined || command.spec.debounce !== undefined || command.onDuplicate !== undefined

/** One queue's enqueues, in order. */
class Outgoing {
  readonly waiting: Array<Waiting> = []
  inFlight = 0
  readonly #store: StoreService
  readonly #queue: string
  readonly #answered: () => void

  constructor(store: StoreService, queue: string, answered: () => void) {
    this.#store = store
    this.#queue = queue
    this.#answered = answered
  }

  send(): void {
    while (this.waiting.length > 0 && this.inFlight < 2) {
      const step = this.waiting.slice(
        0,
        stepLength(this.waiting, ({ command }) => command),
      )
      const isOrdered = step.some(keepsItsPlace)
      if (isOrdered && this.inFlight > 0) return
      const share = this.inFlight === 0 && step.length >= SPLIT_FROM ? Math.ceil(step.length / 2) : LARGEST_HALF
      this.#launch(this.waiting.splice(0, isOrdered ? step.length : Math.min(step.length, share)))
    }
  }

  #launch(batch: ReadonlyArray<Waiting>): void {
    const queue = this.#queue
    const commands = batch.map(({ command }) => command)
    this.inFlight++
    launch(
      this.#store.execute(queue, commands),
      ({ replies }) => {
        this.inFlight--
        // What has piled up goes now, so that the store works on it while the callers are being answered.
        this.send()
        batch.forEach(({ command, tell }, index) => {
          tell(outcomeOf(queue, command.id, replies[index] as Reply<"enqueue"> | Refusal))
        })
        this.#answered()
      },
      (error) => {
        this.inFlight--
        // Those behind it would each wait as long again, and must not overtake it.
        const behind = this.waiting.splice(0)
        const unsent = new StoreUnavailable({ reason: error.reason, message: error.message, outcomeUnknown: false })
        for (const { tell } of batch) tell(error)
        for (const { tell } of behind) tell(unsent)
        this.#answered()
      },
    )
  }
}

/** Batches enqueues without waiting: those made in one turn go together. */
export class Enqueuer {
  readonly #store: StoreService
  readonly #queues = new Map<string, Outgoing>()
  readonly #whenIdle: Array<() => void> = []
  readonly #sendSoon = oncePerTurn(() => {
    for (const [queue, outgoing] of this.#queues) {
      outgoing.send()
      if (outgoing.inFlight === 0) this.#queues.delete(queue)
    }
    if (this.#queues.size === 0) for (const resume of this.#whenIdle.splice(0)) resume()
  })

  constructor(store: StoreService) {
    this.#store = store
  }

  add({ queue, command }: PreparedJob, tell: Listener): void {
    let outgoing = this.#queues.get(queue)
    if (outgoing === undefined) {
      outgoing = new Outgoing(this.#store, queue, this.#sendSoon)
      this.#queues.set(queue, outgoing)
    }
    outgoing.waiting.push({ command, tell })
    this.#sendSoon()
  }

  enqueue(job: PreparedJob): Effect.Effect<Receipt, EnqueueRefusal> {
    return Effect.callback((resume) =>
      this.add(job, (outcome) => resume(outcome instanceof Error ? Effect.fail(outcome) : Effect.succeed(outcome))),
    )
  }

  /** Waits until every enqueue so far has been answered. */
  readonly idle: Effect.Effect<void> = Effect.callback((resume) => {
    this.#whenIdle.push(() => resume(Effect.void))
    this.#sendSoon()
  })
}
