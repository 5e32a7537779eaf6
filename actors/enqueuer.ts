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

/** Enqueues made in one turn share a call. Each queue has one call in flight, so that jobs arrive in order. */
export class Enqueuer {
  readonly #store: StoreService
  readonly #waiting = new Map<string, Array<Waiting>>()
  readonly #busy = new Set<string>()
  readonly #whenIdle: Array<() => void> = []
  readonly #sendSoon = oncePerTurn(() => {
    for (const queue of this.#waiting.keys()) if (!this.#busy.has(queue)) this.#send(queue)
    if (this.#busy.size === 0) for (const resume of this.#whenIdle.splice(0)) resume()
  })

  constructor(store: StoreService) {
    this.#store = store
  }

  add({ queue, command }: PreparedJob, tell: Listener): void {
    const waiting = this.#waiting.get(queue)
    if (waiting === undefined) this.#waiting.set(queue, [{ command, tell }])
    else waiting.push({ command, tell })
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

  #send(queue: string): void {
    const waiting = this.#waiting.get(queue) ?? []
    const batch = waiting.splice(
      0,
      stepLength(waiting, ({ command }) => command),
    )
    if (waiting.length === 0) this.#waiting.delete(queue)
    this.#busy.add(queue)
    const commands = batch.map(({ command }) => command)
    launch(
      this.#store.execute(queue, commands),
      ({ replies }) => {
        this.#release(queue)
        batch.forEach(({ command, tell }, index) => {
          tell(outcomeOf(queue, command.id, replies[index] as Reply<"enqueue"> | Refusal))
        })
      },
      (error) => {
        // Those behind it would each wait as long again, and must not overtake it.
        const behind = this.#waiting.get(queue) ?? []
        const unsent = new StoreUnavailable({ reason: error.reason, message: error.message, outcomeUnknown: false })
        this.#waiting.delete(queue)
        this.#release(queue)
        for (const { tell } of batch) tell(error)
        for (const { tell } of behind) tell(unsent)
      },
    )
  }

  #release(queue: string): void {
    this.#busy.delete(queue)
    // What has piled up goes now, so that the store works on it while the callers are being answered.
    if (this.#waiting.has(queue)) this.#send(queue)
    else this.#sendSoon()
  }
}
