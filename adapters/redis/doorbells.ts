import * as Effect from "effect/Effect"
import type { StoreUnavailable } from "../../core/errors.ts"
import type { Endpoint, RedisClient } from "./clients.ts"
import { READERS, readyKeys } from "./keys.ts"
import { LinkPool } from "./link-pool.ts"

/** Finite, so that a dead socket is noticed, and an entry that went to one is picked up by the next claim. */
const BLOCK = 5000

/** Any other refusal, such as a full Redis's, must fail the wait: else the worker would come straight back. */
const ifNew = (error: Error): void => {
  if (!error.message.startsWith("BUSYGROUP")) throw error
}

/**
 * Idle workers block on the consumer group, which gives each new entry to one of them. That only wakes it: the
 * entry stays pending in the group until a claim, by any worker, starts its job.
 */
export class Doorbells {
  readonly #endpoint: Endpoint
  readonly #links: LinkPool

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint
    this.#links = new LinkPool(endpoint)
  }

  wait(queue: string): Effect.Effect<void, StoreUnavailable> {
    return Effect.callback((resume) => {
      const link = this.#links.borrow()
      const finish = (outcome: Effect.Effect<void, StoreUnavailable>): void => {
        this.#links.giveBack(link)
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
      return Effect.sync(() => this.#links.discard(link))
    })
  }

  close(): void {
    this.#links.close()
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
      return Promise.all(streams.map((stream) => client.xgroup("CREATE", stream, group, "0", "MKSTREAM").catch(ifNew)))
    }
  }
}
