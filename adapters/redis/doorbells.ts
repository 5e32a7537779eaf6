import * as Effect from "effect/Effect"
import type { StoreUnavailable } from "../../core/errors.ts"
import { READERS, readyKeys } from "./keys.ts"
import { Link } from "./link.ts"
import type { Endpoint, RedisClient } from "./options.ts"

/** Finite, so that a dead socket is noticed, and an entry that went to one is picked up by the next claim. */
const BLOCK = 5000

/**
 * Idle workers block on the consumer group, which gives each new entry to one of them. That only wakes it: the
 * entry stays pending in the group until a claim, by any worker, starts its job.
 */
export class Doorbells {
  readonly #endpoint: Endpoint
  /** A blocked connection can do nothing else, so each waiting worker has its own. */
  readonly #spare = new Map<string, Array<Link>>()
  readonly #all = new Set<Link>()

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint
  }

  wait(queue: string): Effect.Effect<void, StoreUnavailable> {
    return Effect.callback((resume) => {
      const spare = this.#spare.get(queue) ?? []
      const link = spare.pop() ?? new Link(this.#endpoint)
      this.#spare.set(queue, spare)
      this.#all.add(link)
      const finish = (outcome: Effect.Effect<void, StoreUnavailable>): void => {
        if (this.#all.has(link)) spare.push(link)
        resume(outcome)
      }
      let tries = 0
      // After a lost connection the caller must claim before it blocks again: its entry may have been delivered.
      link
        .call((client) => (tries++ === 0 ? this.#block(client, queue) : client.ping()), BLOCK)
        .then(
          () => finish(Effect.void),
          (error: StoreUnavailable) => finish(Effect.fail(error)),
        )
      return Effect.sync(() => {
        this.#all.delete(link)
        link.close()
      })
    })
  }

  close(): void {
    for (const link of this.#all) link.close()
    this.#all.clear()
  }

  async #block(client: RedisClient, queue: string): Promise<unknown> {
    const streams = readyKeys(this.#endpoint.prefix, queue)
    const { group, consumer } = READERS
    try {
      return await client.xreadgroup(
        "GROUP",
        group,
        consumer,
        "COUNT",
        1,
        "BLOCK",
        BLOCK,
        "STREAMS",
        ...streams,
        ...streams.map(() => ">"),
      )
    } catch (error) {
      // A rebuild deletes the streams, and a failover unblocks their readers. The claim that follows sorts out both.
      if (!/^(NOGROUP|UNBLOCKED)/.test((error as Error).message)) throw error
      return Promise.allSettled(streams.map((stream) => client.xgroup("CREATE", stream, group, "0", "MKSTREAM")))
    }
  }
}
