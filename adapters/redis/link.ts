import { StoreUnavailable } from "../../core/errors.ts"
import { type Endpoint, openClient, type RedisClient } from "./clients.ts"
import { evaluate } from "./evaluate.ts"
import { describeFailure, isReply, isWorthRetrying, needsFreshClient, provesUnwritten } from "./failures.ts"
import type { Script } from "./scripts.ts"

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
  /** `isOwn` is false for the error of another call, which took the connection down with it. */
  readonly fail: (error: Error, isOwn?: boolean) => void
  /** The connection of the try in flight, if one is. */
  connection?: Connection
  age: number
  /** The age at which the try in flight is given up, or the next one starts. */
  actAt: number
  tries: number
  readonly blocksFor: number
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
  #generation = 0
  #ticker: NodeJS.Timeout | undefined
  #closed = false
  /** Since when Redis has been out of reach, until it next answers. By `performance.now`. */
  #lostAt: number | undefined
  #recoveringUntil = 0

  constructor(endpoint: Endpoint, onOpen: (client: RedisClient) => void = () => {}) {
    this.#endpoint = endpoint
    this.#onOpen = onOpen
  }

  /** True in an outage, and after it for as long again, up to half the timeout: others may not be back yet. */
  get isRecovering(): boolean {
    if (this.#recoveringUntil > 0 && performance.now() >= this.#recoveringUntil) this.#recoveringUntil = 0
    return this.#lostAt !== undefined || this.#recoveringUntil > 0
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
          const attempt = ++call.tries
          const connection = this.#connect()
          if (connection instanceof Error) return call.fail(connection)
          const isCurrent = (): boolean => call.tries === attempt && call.connection !== undefined
          call.connection = connection
          call.actAt = call.age + blocksFor + this.#endpoint.timeout / 3
          request(connection.client).then(
            (reply) => {
              this.#calls.delete(call)
              if (this.#lostAt !== undefined) this.#regain(this.#lostAt)
              resolve(reply)
            },
            (error: Error) => isCurrent() && call.fail(isReply(error) ? error : (connection.cause ?? error)),
          )
        },
        fail: (error, isOwn = true) => {
          const { connection } = call
          call.connection = undefined
          mayHaveRun ||= connection?.wasReady === true && !(isOwn && provesUnwritten(error))
          if (connection !== undefined && (needsFreshClient(error) || !connection.wasReady)) {
            this.#lostAt ??= performance.now() - Math.max(0, call.age - blocksFor)
            this.#drop(connection, error)
          }
          const pause = call.tries === 1 ? 0 : Math.min(500, TICK * 2 ** (call.tries - 2))
          if (!isWorthRetrying(error) || this.#closed || call.age + pause >= this.#endpoint.timeout + blocksFor) {
            this.#calls.delete(call)
            reject(describeFailure(this.#endpoint.address, error, mayHaveRun))
          } else call.actAt = call.age + pause
        },
      }
      if (this.#closed) return call.fail(this.#closing())
      // Calls that lost their connection go first, so that this one does not overtake them.
      if (this.#lostAt !== undefined) for (const earlier of this.#calls) this.#resendIfDue(earlier)
      this.#calls.add(call)
      this.#ticker ??= setInterval(() => this.#tick(), TICK)
      call.send()
    })
  }

  run<Reply>(script: Script, keys: ReadonlyArray<string>, args: ReadonlyArray<string>): Promise<Reply> {
    return this.call((client) => evaluate(client, script, keys, args))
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

  #regain(lostAt: number): void {
    const now = performance.now()
    this.#lostAt = undefined
    this.#recoveringUntil = Math.max(this.#recoveringUntil, now + Math.min(now - lostAt, this.#endpoint.timeout / 2))
  }

  #resendIfDue(call: Call): void {
    if (call.connection === undefined && call.age >= call.actAt) call.send()
  }

  #tick(): void {
    for (const call of this.#calls) {
      call.age += TICK
      const overdue = call.age >= this.#endpoint.timeout + call.blocksFor
      if (call.connection === undefined) this.#resendIfDue(call)
      else if (call.age >= call.actAt || overdue) call.fail(call.connection.cause ?? new Error("no answer"), false)
    }
    if (this.#calls.size > 0) return
    clearInterval(this.#ticker)
    this.#ticker = undefined
  }

  /** Gives the error of options that ioredis cannot use. */
  #connect(): Connection | Error {
    if (this.#connection !== undefined) return this.#connection
    let client: RedisClient
    try {
      client = openClient(this.#endpoint, this.#generation++)
    } catch (error) {
      return error as Error
    }
    const connection: Connection = { client, wasReady: false }
    client.on("ready", () => {
      connection.wasReady = true
    })
    client.on("error", (error: Error & { readonly lastNodeError?: Error }) => {
      // A cluster's own error says only that no node would do, and not that the password was wrong.
      const cause = error.lastNodeError ?? error
      connection.cause ??= cause
      // After a refused SELECT ioredis would go on, in database 0.
      if (isReply(cause) && !connection.wasReady) this.#drop(connection, cause)
    })
    client.on("end", () => this.#drop(connection, new Error("the connection closed")))
    this.#connection = connection
    this.#onOpen(client)
    return connection
  }

  #drop(connection: Connection, cause: Error): void {
    if (this.#connection !== connection) return
    this.#connection = undefined
    this.#lostAt ??= performance.now()
    connection.cause ??= cause
    connection.client.disconnect()
    for (const call of this.#calls) if (call.connection === connection) call.fail(connection.cause, false)
  }
}
