import type { Gate } from "../../actors/worker/gate.ts"
import type { Pool } from "./pool.ts"

/** Lets a worker claim from a queue only as many jobs as that queue's pools could start. */
export class PoolGate implements Gate {
  /** A queue that is not here has no limit but the worker's. */
  readonly #pools = new Map<string, Set<Pool>>()
  readonly #reserved = new Map<string, number>()
  #listener = (): void => {}

  readonly changed = (): void => this.#listener()

  limit(queue: string, pools: Iterable<Pool>): void {
    this.#pools.set(queue, new Set(pools))
  }

  /** Which other pools a queue's jobs name shows only as they come. */
  saw(queue: string, pool: Pool): void {
    this.#pools.get(queue)?.add(pool)
  }

  room(queue: string): number {
    const pools = this.#pools.get(queue)
    if (pools === undefined) return Number.POSITIVE_INFINITY
    let room = 0
    for (const pool of pools) room += pool.room
    for (const [other, reserved] of this.#reserved) {
      if (reserved > 0 && [...(this.#pools.get(other) ?? [])].some((pool) => pools.has(pool))) room -= reserved
    }
    return room
  }

  reserve(queue: string, count: number): void {
    this.#reserved.set(queue, (this.#reserved.get(queue) ?? 0) + count)
  }

  watch(listener: () => void): void {
    this.#listener = listener
  }
}
