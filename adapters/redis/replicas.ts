import { StoreUnavailable } from "../../core/errors.ts"
import type { Command } from "../../core/store/commands.ts"
import type { Endpoint, RedisClient } from "./clients.ts"
import { LinkPool } from "./link-pool.ts"
import type { Script } from "./scripts.ts"

/** New jobs, and the messages between jobs: their senders forget them once they are answered. */
const WORTH_WAITING_FOR: ReadonlySet<Command["type"]> = new Set(["enqueue", "follow", "notify"])

type Outcomes = [script: [Error | null, Array<string>], wait: [Error | null, number]]

/** Runs the scripts that `waitForReplicas` applies to. */
export class Replicas {
  readonly #wanted: number
  readonly #patience: number
  readonly #links: LinkPool
  readonly #latest = new WeakMap<ReadonlyArray<string>, Promise<unknown>>()

  constructor(endpoint: Endpoint) {
    this.#wanted = endpoint.waitForReplicas
    this.#patience = Math.ceil(endpoint.timeout / 3)
    this.#links = new LinkPool(endpoint)
  }

  mustConfirm(commands: ReadonlyArray<Command>): boolean {
    return this.#wanted > 0 && commands.some(({ type }) => WORTH_WAITING_FOR.has(type))
  }

  /** A queue's calls take turns, since on connections of their own they could overtake each other. */
  run(script: Script, keys: ReadonlyArray<string>, args: ReadonlyArray<string>): Promise<Array<string>> {
    const start = (): Promise<Array<string>> => this.#confirm(script, keys, args)
    const run = this.#latest.get(keys)?.then(start, start) ?? start()
    this.#latest.set(keys, run)
    return run
  }

  async #confirm(script: Script, keys: ReadonlyArray<string>, args: ReadonlyArray<string>): Promise<Array<string>> {
    const link = this.#links.borrow()
    const { reply, confirmed } = await link
      .call((client) => this.#runAndWait(client, script, [String(keys.length), ...keys, ...args]), 2 * this.#patience)
      .catch((error: StoreUnavailable) => {
        this.#links.giveBack(link)
        throw error
      })
    if (confirmed >= this.#wanted) {
      this.#links.giveBack(link)
      return reply
    }
    // It may be talking to a primary that has been replaced, so the next call looks the primary up again.
    this.#links.discard(link)
    const message = `Only ${confirmed} of ${this.#wanted} replicas confirmed a write within ${this.#patience} ms. The primary has it, but a failover could lose it`
    throw new StoreUnavailable({ reason: "notReplicated", outcomeUnknown: true, message })
  }

  close(): void {
    this.#links.close()
  }

  async #runAndWait(
    client: RedisClient,
    script: Script,
    args: ReadonlyArray<string>,
  ): Promise<{ readonly reply: Array<string>; readonly confirmed: number }> {
    // WAIT covers the writes of its own connection, and in a cluster only a pipeline is sure to stay on one.
    const send = (...command: ReadonlyArray<string>): Promise<Outcomes> =>
      client
        .pipeline([
          [...command, ...args],
          ["wait", this.#wanted, this.#patience],
        ])
        .exec() as Promise<Outcomes>
    let outcomes = await send("evalsha", script.sha)
    if (outcomes[0][0]?.message.startsWith("NOSCRIPT")) outcomes = await send("eval", script.source)
    const [[scriptError, reply], [waitError, confirmed]] = outcomes
    if (scriptError !== null) throw scriptError
    // The script has run, so this must not pass for a refusal that wrote nothing.
    if (waitError !== null) throw new Error(`WAIT failed: ${waitError.message}`)
    return { reply, confirmed }
  }
}
