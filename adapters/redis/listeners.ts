import type { Notice, Topic } from "../../core/store/port.ts"
import type { Endpoint, RedisClient } from "./clients.ts"
import { channelOf } from "./keys.ts"
import { Link } from "./link.ts"

/** A subscribed socket that has died says nothing, so it is asked. */
const CHECK_EVERY = 5000
const RETRY_AFTER = 250

interface Channel {
  readonly topic: Topic
  readonly listeners: Set<(notice: Notice) => void>
  /** The client that is subscribed to it. */
  client?: RedisClient
}

const noticeOf = (topic: Topic, message: string): Notice => {
  if (topic === "log") return { type: "appended", ended: message === "" ? [] : message.split("\t") }
  try {
    return { type: "wake", ...JSON.parse(message) }
  } catch {
    // Anyone can publish on a channel, and a hint to look is never wrong.
    return { type: "wake" }
  }
}

/** Every listener of a store, on one connection that is opened by the first. */
export class Listeners {
  readonly #prefix: string
  readonly #link: Link
  readonly #channels = new Map<string, Channel>()
  #timer: NodeJS.Timeout | undefined
  #closed = false

  constructor(endpoint: Endpoint) {
    this.#prefix = endpoint.prefix
    this.#link = new Link(endpoint, (client) => {
      client.on("message", (name: string, message: string) => {
        const channel = this.#channels.get(name)
        if (channel !== undefined) this.#tell(channel, noticeOf(channel.topic, message))
      })
      client.on("end", () => this.#checkIn(RETRY_AFTER))
    })
  }

  add(queue: string, topic: Topic, listener: (notice: Notice) => void): () => void {
    const name = channelOf(this.#prefix, queue, topic)
    const channel = this.#channels.get(name) ?? { topic, listeners: new Set() }
    this.#channels.set(name, channel)
    channel.listeners.add(listener)
    if (channel.client !== undefined) queueMicrotask(() => listener({ type: "resync" }))
    else if (channel.listeners.size === 1) void this.#check()
    // The subscription stays until the next check, since one waiter is often followed by another.
    return () => void channel.listeners.delete(listener)
  }

  close(): void {
    this.#closed = true
    clearTimeout(this.#timer)
    this.#link.close()
  }

  #tell(channel: Channel, notice: Notice): void {
    for (const listener of channel.listeners) listener(notice)
  }

  #checkIn(delay: number): void {
    clearTimeout(this.#timer)
    if (!this.#closed && this.#channels.size > 0) this.#timer = setTimeout(() => void this.#check(), delay)
  }

  async #check(): Promise<void> {
    const delay = await this.#link
      .call((client) => this.#align(client))
      .then(
        () => CHECK_EVERY,
        () => RETRY_AFTER,
      )
    this.#checkIn(delay)
  }

  /** Makes the client's subscriptions match the listeners. */
  async #align(client: RedisClient): Promise<void> {
    const requests = Array.from(this.#channels, async ([name, channel]) => {
      if (channel.listeners.size === 0) {
        this.#channels.delete(name)
        await client.unsubscribe(name)
      } else {
        // Also when it is subscribed: in a cluster, a PING would go down another socket than the one in doubt.
        await client.subscribe(name)
        if (channel.client === client) return
        channel.client = client
        this.#tell(channel, { type: "resync" })
      }
    })
    await Promise.all(requests)
  }
}
