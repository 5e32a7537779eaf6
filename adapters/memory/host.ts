import type * as Clock from "effect/Clock"
import type * as Effect from "effect/Effect"
import { LOG_START } from "../../core/position.ts"
import { PRIORITIES } from "../../core/states.ts"
import type { Command } from "../../core/store/commands.ts"
import type { BatchReply, Notice, Topic } from "../../core/store/port.ts"
import { copy } from "./data/copy.ts"
import { emptyQueue, oneForEach } from "./data/queue.ts"
import { runBatch } from "./run-commands.ts"
import { Waiters } from "./waiters.ts"

const IDLE_WAIT = 5000
const REBUILD_WAIT = 10_000

/** One queue, with those who listen to it or wait on it. */
export class QueueHost {
  readonly queue = emptyQueue()
  written = false
  readonly #listeners: Record<Topic, Set<(notice: Notice) => void>> = { log: new Set(), work: new Set() }
  readonly #idle: Waiters
  readonly #shutOut: Waiters
  /** The last entry of each ready stream that has woken a worker. */
  readonly #rung = oneForEach(PRIORITIES, () => LOG_START)

  constructor(clock: Clock.Clock) {
    this.#idle = new Waiters(clock)
    this.#shutOut = new Waiters(clock)
  }

  get isRebuilding(): boolean {
    return this.queue.rebuild !== undefined
  }

  execute(now: number, commands: ReadonlyArray<Command>): BatchReply {
    this.written ||= commands.length > 0
    const reply = runBatch({ queue: this.queue, now }, commands, (topic, notice) => {
      for (const listener of this.#listeners[topic]) this.#tell(topic, listener, notice)
    })
    this.#idle.wake(() => this.#ring())
    if (!this.isRebuilding) this.#shutOut.wake()
    return reply
  }

  listen(topic: Topic, listener: (notice: Notice) => void): () => void {
    this.#listeners[topic].add(listener)
    this.#tell(topic, listener, { type: "resync" })
    return () => void this.#listeners[topic].delete(listener)
  }

  awaitJob(): Effect.Effect<void> {
    return this.#idle.wait(IDLE_WAIT, () => this.#ring())
  }

  awaitRebuild(): Effect.Effect<void> {
    return this.#shutOut.wait(REBUILD_WAIT, () => !this.isRebuilding)
  }

  close(): void {
    for (const listeners of Object.values(this.#listeners)) listeners.clear()
    this.#idle.wake()
    this.#shutOut.wake()
  }

  /** Later, so that a listener never runs in the middle of a step. */
  #tell(topic: Topic, listener: (notice: Notice) => void, notice: Notice): void {
    queueMicrotask(() => this.#listeners[topic].has(listener) && listener(copy(notice)))
  }

  /** Uses up a pending job that has woken nobody yet, and says whether there was one. */
  #ring(): boolean {
    return PRIORITIES.some((priority) => {
      const [entry] = this.queue.derived.ready[priority].after(this.#rung[priority])
      if (entry !== undefined) this.#rung[priority] = entry.position
      return entry !== undefined
    })
  }
}
