import type { Socket } from "node:net"
import * as Effect from "effect/Effect"
import { isRecord } from "../../../core/checks.ts"
import type { Call, Link, LinkOwner } from "../call.ts"
import { ProtocolBroken } from "../errors.ts"
import { encodeFrame, FrameReader, type JsonObject } from "../protocol/frames.ts"
import { cancelRequest, type PayloadFields, socketRequest, type Version } from "../protocol/requests.ts"
import { refusesVersion } from "../protocol/responses.ts"
import { type Address, connect } from "./connect.ts"
import { deliver, oversized, readInto, writeSoon } from "./streams.ts"

const CANCEL_CONNECTS_WITHIN = 500

/** The form of the protocol that a runner speaks. It outlives the runner's processes, and so does what was learnt. */
export interface Dialect {
  version: Version
  /** With `both`, the version is a guess, and the runner may prove it wrong. */
  readonly fields: PayloadFields
  /** Before RRQ 0.10, a runner could count on a connection for each request. */
  readonly sharesConnection: boolean
}

interface Sent {
  readonly call: Call
  readonly version: Version
  readonly isSecondGuess: boolean
}

interface Connection {
  /** By `request_id`. */
  readonly sent: Map<string, Sent>
  /** Absent while it is being opened. */
  socket?: Socket
}

const otherThan = (version: Version): Version => (version === "1" ? "2" : "1")

/** Frames over TCP or a Unix socket. It connects on demand. */
export class SocketLink implements Link {
  readonly #address: Address
  readonly #dialect: Dialect
  readonly #connectTimeout: number
  readonly #owner: LinkOwner
  readonly #connections = new Set<Connection>()
  #hasHeard = false

  constructor(address: Address, dialect: Dialect, connectTimeout: number, owner: LinkOwner) {
    this.#address = address
    this.#dialect = dialect
    this.#connectTimeout = connectTimeout
    this.#owner = owner
  }

  send(call: Call, isSecondGuess = false): void {
    const [lasting] = this.#dialect.sharesConnection ? this.#connections : []
    const connection = lasting ?? this.#open()
    const sent = { call, version: this.#dialect.version, isSecondGuess }
    connection.sent.set(call.id, sent)
    if (connection.socket !== undefined) this.#write(connection, connection.socket, sent)
  }

  async cancel(call: Call): Promise<boolean> {
    const frame = encodeFrame(cancelRequest(call, this.#dialect.version))
    try {
      const socket = await connect(this.#address, { timeout: CANCEL_CONNECTS_WITHIN, signal: this.#owner.signal })
      const error = await new Promise((resolve) => socket.write(frame, resolve))
      socket.destroy()
      return !error
    } catch {
      return false
    }
  }

  close(): void {
    for (const { socket } of this.#connections) socket?.destroy()
  }

  #open(): Connection {
    const connection: Connection = { sent: new Map() }
    this.#connections.add(connection)
    connect(this.#address, { timeout: this.#connectTimeout, pauses: [100, 2000], signal: this.#owner.signal }).then(
      (socket) => {
        connection.socket = socket.on("close", () => this.#lost(connection))
        readInto(socket, new FrameReader((message, text) => this.#hear(connection, message, text)), this.#owner)
        for (const sent of connection.sent.values()) this.#write(connection, socket, sent)
      },
      (error: Error) => this.#owner.broke(error.message),
    )
    return connection
  }

  #write(connection: Connection, socket: Socket, { call, version }: Sent): void {
    const request = socketRequest(call, version, this.#dialect.fields)
    // It may have been stopped while the connection was being opened, when a cancel would have come to nothing.
    const instead = call.attempt.isDecided ? Effect.void : oversized(call, request)
    if (instead === undefined) {
      writeSoon(socket, encodeFrame(request))
    } else {
      this.#forget(connection, call)
      this.#owner.answered(call, instead)
    }
  }

  #forget(connection: Connection, call: Call): void {
    connection.sent.delete(call.id)
    if (!this.#dialect.sharesConnection) connection.socket?.destroy()
  }

  #hear(connection: Connection, { type, payload }: JsonObject, text: string): void {
    if (type !== "response" || !isRecord(payload)) {
      throw new ProtocolBroken({ message: "sent a message that is not a response" })
    }
    if (typeof payload.request_id !== "string") throw new ProtocolBroken({ message: "answered with no request_id" })
    const sent = connection.sent.get(payload.request_id)
    if (sent === undefined) return
    const response = { fields: payload, text, isFrame: true }
    this.#hasHeard = true
    this.#forget(connection, sent.call)
    if (this.#dialect.fields === "both" && !sent.isSecondGuess && refusesVersion(response)) {
      this.#dialect.version = otherThan(sent.version)
      this.send(sent.call, true)
    } else {
      deliver(sent.call, response, this.#owner)
    }
  }

  #lost(connection: Connection): void {
    this.#connections.delete(connection)
    const [unanswered] = connection.sent.values()
    if (unanswered === undefined || this.#owner.signal.aborted) return
    // A runner that checks the version as it parses hangs up on the wrong one.
    if (this.#dialect.fields === "both" && !this.#hasHeard) this.#dialect.version = otherThan(unanswered.version)
    this.#owner.hungUp()
  }
}
