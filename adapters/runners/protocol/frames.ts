// A frame is a 4-byte big-endian length, then that many bytes of UTF-8 JSON.

import { isUtf8 } from "node:buffer"
import { isRecord } from "../../../core/checks.ts"
import { quote } from "../../../core/errors.ts"
import { ProtocolBroken } from "../errors.ts"

const HEADER_BYTES = 4
export const MAX_FRAME_BYTES = 16 * 1024 * 1024

export type JsonObject = Readonly<Record<string, unknown>>

export const encodeFrame = (json: string): Buffer => {
  const length = Buffer.byteLength(json)
  const frame = Buffer.allocUnsafe(HEADER_BYTES + length)
  frame.writeUInt32BE(length)
  frame.write(json, HEADER_BYTES)
  return frame
}

export const parseObject = (text: string): JsonObject | undefined => {
  try {
    const value: unknown = JSON.parse(text)
    return isRecord(value) ? value : undefined
  } catch {
    return undefined
  }
}

/** Gets each message, and the text that it was parsed from. */
export type OnMessage = (message: JsonObject, text: string) => void

/** Throws `ProtocolBroken`. */
export const readMessage = (bytes: Buffer, onMessage: OnMessage): void => {
  if (!isUtf8(bytes)) throw new ProtocolBroken({ message: "sent bytes that are not UTF-8" })
  const text = bytes.toString()
  const message = parseObject(text)
  if (message === undefined) throw new ProtocolBroken({ message: `sent ${quote(text)}, which is not a JSON object` })
  onMessage(message, text)
}

/** Turns bytes, however they are split, into messages. It holds one frame at most, and only what has arrived of it. */
export class FrameReader {
  readonly #onMessage: OnMessage
  readonly #maxBytes: number
  #chunks: Array<Buffer> = []
  #held = 0
  /** No frame is whole before this many bytes are held. */
  #needed = HEADER_BYTES

  constructor(onMessage: OnMessage, maxBytes: number = MAX_FRAME_BYTES) {
    this.#onMessage = onMessage
    this.#maxBytes = maxBytes
  }

  /** Throws `ProtocolBroken`, after the messages that came before the fault. */
  push(chunk: Buffer): void {
    this.#chunks.push(chunk)
    this.#held += chunk.length
    if (this.#held < this.#needed) return
    const bytes = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks)
    let start = 0
    for (;;) {
      const left = bytes.length - start
      this.#needed = HEADER_BYTES + (left < HEADER_BYTES ? 0 : this.#lengthAt(bytes, start))
      if (left < this.#needed) break
      readMessage(bytes.subarray(start + HEADER_BYTES, start + this.#needed), this.#onMessage)
      start += this.#needed
    }
    this.#held = bytes.length - start
    this.#chunks = this.#held === 0 ? [] : [bytes.subarray(start)]
  }

  #lengthAt(bytes: Buffer, start: number): number {
    const length = bytes.readUInt32BE(start)
    if (length > 0 && length <= this.#maxBytes) return length
    throw new ProtocolBroken({ message: `sent a frame of ${length} bytes, where 1 to ${this.#maxBytes} are allowed` })
  }
}
