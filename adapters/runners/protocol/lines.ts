const NEWLINE = 0x0a

/** Splits bytes into lines. Unlike `readline`, it never holds more than `maxBytes`. */
export class LineReader {
  readonly #maxBytes: number
  readonly #onLine: (line: Buffer, isCut: boolean) => void
  #chunks: Array<Buffer> = []
  #held = 0
  #isSkipping = false

  /** A longer line is given as soon as it passes `maxBytes`, cut to that length. The rest of it is dropped. */
  constructor(maxBytes: number, onLine: (line: Buffer, isCut: boolean) => void) {
    this.#maxBytes = maxBytes
    this.#onLine = onLine
  }

  push(chunk: Buffer): void {
    let start = 0
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      this.#hold(chunk.subarray(start, end))
      this.endLine()
      start = end + 1
    }
    this.#hold(chunk.subarray(start))
  }

  /** Also for the end of the stream, whose last line may lack a newline. Empty lines are not given. */
  endLine(): void {
    this.#isSkipping = false
    if (this.#held > 0) this.#give(false)
  }

  #hold(part: Buffer): void {
    if (this.#isSkipping || part.length === 0) return
    this.#chunks.push(part)
    this.#held += part.length
    this.#isSkipping = this.#held > this.#maxBytes
    if (this.#isSkipping) this.#give(true)
  }

  #give(isCut: boolean): void {
    const line = Buffer.concat(this.#chunks, Math.min(this.#held, this.#maxBytes))
    this.#chunks = []
    this.#held = 0
    this.#onLine(line, isCut)
  }
}
