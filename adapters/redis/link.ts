import { StoreUnavailable } from "../../core/errors.ts"
import { FORMAT } from "./keys.ts"
import type { Endpoint, RedisClient } from "./options.ts"
import type { Script } from "./scripts.ts"

/** Replies that say to try again on a fresh connection: the node is not, or is no longer, the one to ask. */
const WRONG_NODE =
  /^(READONLY|LOADING|MASTERDOWN|CLUSTERDOWN|TRYAGAIN|MOVED|ASK) |^ERR Can not run script with write flag/

/** Replies that say to try again on the same one. */
const NOT_NOW = /^(ERR )?REBUILDING|^BUSY /

const TICK = 50

interface Connection {
  readonly client: RedisClient
  wasReady: boolean
  /** Why it closed. The commands that were waiting are only told that it did. */
  cause?: Error
}

interface Call {
  /** Starts the next try. */
  readonly send: () => void
  readonly fail: (error: Error) => void
  /** The connection of the try in flight, if one is. */
  connection?: Connection
  age: number
  /** The age at which the try in flight is given up, or the next one starts. */
  actAt: number
  tries: number
  readonly blocksFor: number
}

const isReply = (error: Error): boolean => error.name === "ReplyError"

const describeFailure = (address: string, error: Error, mayHaveRun: boolean): StoreUnavailable => {
  const fail = (reason: StoreUnavailable["reason"], message: string, outcomeUnknown = mayHaveRun): StoreUnavailable =>
    new StoreUnavailable({ reason, message, outcomeUnknown })
  if (error instanceof StoreUnavailable) return fail(error.reason, error.message)
  const text = error.message || (error as NodeJS.ErrnoException).code || error.name
  const format = /NEWERFORMAT (\d+)/.exec(text)
  if (format)
    return fail(
      "newerFormat",
      `The queue is stored in format ${format[1]}, and this reelq reads format ${FORMAT}: upgrade reelq`,
    )
  if (/^(ERR )?REBUILDING/.test(text))
    return fail("rebuilding", "The queue is being rebuilt. If that was cut short, run rebuild again")
  if (/^OOM /.test(text))
    return fail("outOfMemory", `Redis at ${address} is at its maxmemory, and takes no new jobs until some have gone`)
  if (isReply(error) && !WRONG_NODE.test(text)) return fail("rejected", `Redis at ${address} refused: ${text}`)
  return fail("unreachable", `Cannot reach Redis at ${address}: ${text}`)
}

/**
 * One connection's worth of calls, each with a deadline of its own. A call is sent again, on a fresh client, until
 * it is answered or its time is up, so it must be safe to repeat.
 *
 * Time is counted in ticks of one timer, not read from a clock: a process that was blocked has not been waiting.
 */
export class Link {
  readonly #endpoint: Endpoint
  readonly #onOpen: (client: RedisClient) => void
  readonly #calls = new Set<Call>()
  #connection: Connection | undefined
  #ticker: NodeJS.Timeout | undefined
  #closed = false

  constructor(endpoint: Endpoint, onOpen: (client: RedisClient) => void = () => {}) {
    this.#endpoint = endpoint
    this.#onOpen = onOpen
  }

  /** Rejects with `StoreUnavailable`. `blocksFor` is how long Redis may rightly take to answer. */
  call<Reply>(request: (client: RedisClient) => Promise<Reply>, blocksFor = 0): Promise<Reply> {
    return new Promise((resolve, reject) => {
      let mayHaveRun = false
      const call: Call = {
        age: 0,
        actAt: 0,
        tries: 0,
        blocksFor,
        send: () => {
          const connection = this.#connect()
          const attempt = ++call.tries
          const isCurrent = (): boolean => call.tries === attempt && call.connection !== undefined
          call.connection = connection
          call.actAt = call.age + blocksFor + this.#endpoint.timeout / 3
          request(connection.client).then(
            (reply) => {
              this.#calls.delete(call)
              resolve(reply)
            },
            (error: Error) => isCurrent() && call.fail(isReply(error) ? error : (connection.cause ?? error)),
          )
        },
        fail: (error) => {
          const { connection } = call
          call.connection = undefined
          mayHaveRun ||= connection?.wasReady === true && (!isReply(error) || error.message.includes("script:"))
          if (connection !== undefined && (!isReply(error) || WRONG_NODE.test(error.message) || !connection.wasReady)) {
            this.#drop(connection, error)
          }
          const passing = !isReply(error) || WRONG_NODE.test(error.message) || NOT_NOW.test(error.message)
          const pause = call.tries === 1 ? 0 : Math.min(500, TICK * 2 ** (call.tries - 2))
          if (!passing || this.#closed || call.age + pause >= this.#endpoint.timeout + blocksFor) {
            this.#calls.delete(call)
            reject(describeFailure(this.#endpoint.address, error, mayHaveRun))
          } else call.actAt = call.age + pause
        },
      }
      if (this.#closed) return call.fail(this.#closing())
      this.#calls.add(call)
      this.#ticker ??= setInterval(() => this.#tick(), TICK)
      call.send()
    })
  }

  /** Runs a script by its hash, sending its source only to a server that does not know it. */
  run<Reply>(script: Script, keys: ReadonlyArray<string>, args: ReadonlyArray<string>): Promise<Reply> {
    return this.call((client) =>
      client
        .evalsha(script.sha, keys.length, keys as Array<string> & string, args as Array<string> & string)
        .catch((error: Error) => {
          if (!error.message.startsWith("NOSCRIPT")) throw error
          return client.eval(script.source, keys.length, ...keys, ...args)
        }),
    ) as Promise<Reply>
  }

  /** Fails the calls in flight. Safe to repeat. */
  close(): void {
    this.#closed = true
    for (const call of this.#calls) call.fail(this.#closing())
    if (this.#connection !== undefined) this.#drop(this.#connection, this.#closing())
    clearInterval(this.#ticker)
  }

  #closing(): StoreUnavailable {
    return new StoreUnavailable({ reason: "closed", outcomeUnknown: false, message: "The connection has been closed" })
  }

  #tick(): void {
    for (const call of this.#calls) {
      call.age += TICK
      const overdue = call.age >= this.#endpoint.timeout + call.blocksFor
      if (call.connection === undefined) {
        if (call.age >= call.actAt) call.send()
      } else if (call.age >= call.actAt || overdue) call.fail(call.connection.cause ?? new Error("no answer"))
    }
    if (this.#calls.size > 0) return
    clearInterval(this.#ticker)
    this.#ticker = undefined
  }

  #connect(): Connection {
    if (this.#connection !== undefined) return this.#connection
    const client = this.#endpoint.open()
    const connection: Connection = { client, wasReady: false }
    client.on("ready", () => {
      connection.wasReady = true
    })
    client.on("error", (error: Error) => {
      connection.cause ??= error
    })
    client.on("end", () => this.#drop(connection, new Error("the connection closed")))
    this.#connection = connection
    this.#onOpen(client)
    return connection
  }

  #drop(connection: Connection, cause: Error): void {
    if (this.#connection !== connection) return
    this.#connection = undefined
    connection.cause ??= cause
    connection.client.disconnect()
    for (const call of this.#calls) if (call.connection === connection) call.fail(connection.cause)
  }
}
