import type { Endpoint } from "./clients.ts"
import { Link } from "./link.ts"

/** A blocked connection can do nothing else, so each call that blocks borrows one of its own. */
export class LinkPool {
  readonly #endpoint: Endpoint
  readonly #spare: Array<Link> = []
  readonly #all = new Set<Link>()
  #closed = false

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint
  }

  borrow(): Link {
    const link = this.#spare.pop() ?? new Link(this.#endpoint)
    if (this.#closed) link.close()
    else this.#all.add(link)
    return link
  }

  giveBack(link: Link): void {
    if (this.#all.has(link)) this.#spare.push(link)
  }

  discard(link: Link): void {
    this.#all.delete(link)
    link.close()
  }

  close(): void {
    this.#closed = true
    for (const link of this.#all) this.discard(link)
  }
}
