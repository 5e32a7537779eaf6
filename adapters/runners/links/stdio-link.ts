import type { Readable, Writable } from "node:stream"
import type { Call, Link, LinkOwner } from "../call.ts"
import { ProtocolBroken } from "../errors.ts"
import { MAX_FRAME_BYTES, readMessage } from "../protocol/frames.ts"
import { LineReader } from "../protocol/lines.ts"
import { stdioRequest } from "../protocol/requests.ts"
import { deliver, oversized, readInto } from "./streams.ts"

const BYTE_ORDER_MARK = Buffer.from("\ufeff")

/** One JSON object a line, one request at a time, and no cancel. */
export const stdioLink = (stdin: Writable, stdout: Readable, owner: LinkOwner): Link => {
  let current: Call | undefined
  const lines = new LineReader(MAX_FRAME_BYTES, (line, isCut) => {
    if (isCut) throw new ProtocolBroken({ message: `sent a line of more than ${MAX_FRAME_BYTES} bytes` })
    if (line.every((byte) => byte <= 0x20)) return
    const isMarked = line.subarray(0, BYTE_ORDER_MARK.length).equals(BYTE_ORDER_MARK)
    readMessage(isMarked ? line.subarray(BYTE_ORDER_MARK.length) : line, (fields, text) => {
      const call = current
      // With no request_id, nothing could bring the two sides back in step.
      if (call === undefined || fields.job_id !== call.attempt.claimed.record.id) {
        throw new ProtocolBroken({ message: "wrote a line to stdout that lacks the job_id of its request" })
      }
      current = undefined
      deliver(call, { fields, text, isFrame: false }, owner)
    })
  })
  readInto(stdout, lines, owner)
  stdout.on("error", () => {}).on("close", () => owner.hungUp())
  stdin.on("error", () => owner.hungUp())

  return {
    send: (call) => {
      const request = stdioRequest(call)
      const refusal = oversized(call, request)
      if (refusal !== undefined) return owner.answered(call, refusal)
      current = call
      stdin.write(request)
    },
    cancel: async () => false,
    close: () => void stdin.destroy(),
  }
}
