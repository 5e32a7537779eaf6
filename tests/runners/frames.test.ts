import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { ProtocolBroken } from "../../adapters/runners/errors.ts"
import { encodeFrame, FrameReader, MAX_FRAME_BYTES } from "../../adapters/runners/protocol/frames.ts"
import { LineReader } from "../../adapters/runners/protocol/lines.ts"
import { rawField } from "../../adapters/runners/protocol/raw-json.ts"

const SEEDED = { seed: 20_261_221, numRuns: 300 }

const objects = fc.dictionary(fc.string({ unit: "grapheme" }), fc.jsonValue({ stringUnit: "binary", maxDepth: 3 }))
const texts = fc.array(
  objects.map((object) => JSON.stringify(object)),
  { maxLength: 6 },
)
const cuts = fc.array(fc.nat(), { maxLength: 30 })

const split = (bytes: Buffer, at: number[]) => {
  const edges = [0, ...at.map((cut) => cut % (bytes.length + 1)), bytes.length].sort((a, b) => a - b)
  return edges.slice(1).map((end, index) => bytes.subarray(edges[index], end))
}

const read = (chunks: Buffer[]) => {
  const messages: unknown[] = []
  const reader = new FrameReader((message) => messages.push(message))
  try {
    for (const chunk of chunks) reader.push(chunk)
    return { messages, broken: false }
  } catch (error) {
    if (!(error instanceof ProtocolBroken)) throw error
    return { messages, broken: true }
  }
}

/** The rules, written out for a stream that is all there at once. */
const model = (bytes: Buffer) => {
  const messages: unknown[] = []
  for (let rest = bytes; rest.length >= 4; rest = rest.subarray(4 + rest.readUInt32BE())) {
    const length = rest.readUInt32BE()
    if (length === 0 || length > 16 * 2 ** 20) return { messages, broken: true }
    if (rest.length < 4 + length) break
    try {
      const text = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(rest.subarray(4, 4 + length))
      if (!text.trimStart().startsWith("{")) return { messages, broken: true }
      messages.push(JSON.parse(text))
    } catch {
      return { messages, broken: true }
    }
  }
  return { messages, broken: false }
}

describe("the frame reader", () => {
  it("gives the same messages however the bytes are split", () => {
    fc.assert(
      fc.property(texts, cuts, (sent, at) => {
        const chunks = split(Buffer.concat(sent.map(encodeFrame)), at)
        expect(read(chunks)).toEqual({ messages: sent.map((text) => JSON.parse(text)), broken: false })
      }),
      SEEDED,
    )
  })

  it("gives all that came before any damage, and then only its own error", () => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 })
    const verdicts = new Set<boolean>()
    fc.assert(
      fc.property(texts, damage, fc.uint8Array({ maxLength: 8 }), cuts, (sent, changes, tail, at) => {
        const bytes = Buffer.concat([...sent.map(encodeFrame), tail])
        for (const [index, byte] of changes) bytes[index % bytes.length] = byte
        const outcome = read(split(bytes, at))
        verdicts.add(outcome.broken)
        expect(outcome).toEqual(model(bytes))
      }),
      SEEDED,
    )
    expect(verdicts.size).toBe(2)
  })

  it("takes a frame of 16 MiB, and refuses a larger one by its header alone", () => {
    const largest = encodeFrame(`{"a":"${"x".repeat(MAX_FRAME_BYTES - 8)}"}`)
    const pieces = Array.from({ length: 4096 }, (_, index) => index * 4096)
    expect(read(split(largest, pieces)).messages).toHaveLength(1)
    expect(read([Buffer.from([1, 0, 0, 1])]).broken).toBe(true)
  })
})

it("splits lines however the bytes come, and cuts the long ones", () => {
  fc.assert(
    fc.property(fc.array(fc.stringMatching(/^[ab]{0,12}$/)), cuts, (sent, at) => {
      const lines: unknown[] = []
      const reader = new LineReader(8, (line, isCut) => lines.push([line.toString(), isCut]))
      for (const chunk of split(Buffer.from(sent.join("\n")), at)) reader.push(chunk)
      reader.endLine()
      expect(lines).toEqual(sent.filter((line) => line !== "").map((line) => [line.slice(0, 8), line.length > 8]))
    }),
    SEEDED,
  )
})

it("finds the text of each field of an object, and of no nested one", () => {
  fc.assert(
    fc.property(objects, fc.constantFrom(0, 2), (object, indent) => {
      const json = JSON.stringify(object, null, indent)
      for (const [key, value] of Object.entries(object)) {
        expect(JSON.stringify(JSON.parse(rawField(json, key) ?? ""))).toBe(JSON.stringify(value))
        expect(rawField(`{"${"x".repeat(99)}":${json}}`, key)).toBeUndefined()
      }
    }),
    SEEDED,
  )
})
