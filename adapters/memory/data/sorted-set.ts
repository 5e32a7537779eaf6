import type { Scored } from "../../../core/views.ts"
import { compareText, makeTree, take } from "./tree.ts"

const compareScored = (a: Scored, b: Scored): number => a.score - b.score || compareText(a.member, b.member)

/** Members in the order of their score, then of their bytes. */
export class SortedSet {
  readonly #scores = new Map<string, number>()
  readonly #order = makeTree<Scored, undefined>(compareScored)

  get size(): number {
    return this.#scores.size
  }

  get first(): Scored | undefined {
    return this.#order.minKey()
  }

  scoreOf(member: string): number | undefined {
    return this.#scores.get(member)
  }

  add(member: string, score: number): void {
    this.delete(member)
    this.#scores.set(member, score)
    this.#order.set({ member, score }, undefined)
  }

  /** Returns whether the member was there. */
  delete(member: string): boolean {
    const score = this.#scores.get(member)
    if (score !== undefined) this.#order.delete({ member, score })
    return this.#scores.delete(member)
  }

  /** Goes on from a place, even if the member that was there has gone. */
  *after(place?: Scored, reverse = false): Iterable<Scored> {
    for (const [entry] of reverse ? this.#order.entriesReversed(place) : this.#order.entries(place)) {
      if (place === undefined || compareScored(entry, place) !== 0) yield entry
    }
  }

  /** The first members whose score is at most `score`. */
  upTo(score: number, limit: number): ReadonlyArray<string> {
    return take(this.#order.keys(), limit, (entry) => entry.score <= score).map(({ member }) => member)
  }

  /** For a set whose scores are all 0. */
  startingWith(prefix: string, limit: number): ReadonlyArray<string> {
    const entries = this.#order.keys({ member: prefix, score: 0 })
    return take(entries, limit, ({ member }) => member.startsWith(prefix)).map(({ member }) => member)
  }
}
