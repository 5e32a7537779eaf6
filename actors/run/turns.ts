import * as Effect from "effect/Effect"

/** After all that the journal holds, new steps begin, all together so that their writes share calls. */
export const NEW_WORK = Number.MAX_SAFE_INTEGER
/** Their results come last, one by one, in the order they were recorded. */
export const NEW_RESULT = Number.POSITIVE_INFINITY

interface Waiter {
  readonly turn: number
  readonly resume: () => void
}

/**
 * Lets its waiters go on, the lowest turn first. Each turn gets a round of the event loop to itself, in
 * which it can win a race, or ask for an earlier turn than those that are left.
 */
export class Turns {
  readonly #waiters: Array<Waiter> = []
  #isCalling = false

  await(turn: number): Effect.Effect<void> {
    return Effect.callback((resume) => {
      const waiter: Waiter = { turn, resume: () => resume(Effect.void) }
      this.#waiters.splice(this.#waiters.findLastIndex((other) => other.turn <= turn) + 1, 0, waiter)
      this.#callSoon()
      return Effect.sync(() => {
        const index = this.#waiters.indexOf(waiter)
        if (index >= 0) this.#waiters.splice(index, 1)
      })
    })
  }

  #callSoon(): void {
    if (this.#isCalling || this.#waiters.length === 0) return
    this.#isCalling = true
    setImmediate(() => {
      const together =
        this.#waiters[0]?.turn === NEW_WORK ? this.#waiters.findLastIndex(({ turn }) => turn === NEW_WORK) + 1 : 1
      for (const { resume } of this.#waiters.splice(0, together)) resume()
      this.#isCalling = false
      this.#callSoon()
    })
  }
}
