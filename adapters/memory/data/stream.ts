import { LOG_START, type Position, sortable } from "../../../core/position.ts"
import { makeTree } from "./tree.ts"

/** Entries in the order of their positions, any of which may be deleted. */
export class Stream<Entry extends { readonly position: Position }> {
  readonly #entries = makeTree<string, Entry>((a, b) => (a < b ? -1 : Number(a > b)))
  #time = 0
  #sequence = 0

  get size(): number {
    return this.#entries.size
  }

  get oldest(): Entry | undefined {
    return this.#entries.nextHigherPair(undefined)?.[1]
  }

  get newestPosition(): Position {
    return this.#entries.nextLowerPair(undefined)?.[1].position ?? LOG_START
  }

  /** Later than any before it, even if the clock has gone back. */
  nextPosition(now: number): Position {
    this.#sequence = now > this.#time ? 0 : this.#sequence + 1
    this.#time = Math.max(now, this.#time)
    return `${this.#time}-${this.#sequence}`
  }

  add(entry: Entry): void {
    this.#entries.set(sortable(entry.position), entry)
  }

  get(position: Position | undefined): Entry | undefined {
    return position === undefined ? undefined : this.#entries.get(sortable(position))
  }

  delete(position: Position): void {
    this.#entries.delete(sortable(position))
  }

  *after(position: Position): Iterable<Entry> {
    for (const entry of this.#entries.values(sortable(position))) if (entry.position !== position) yield entry
  }
}
