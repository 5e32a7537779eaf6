import type { Readable, Writable } from "node:stream"
import * as Effect from "effect/Effect"
import { LimitExceeded } from "../../../core/errors.ts"
import type { Call, LinkOwner, Outcome } from "../call.ts"
import { ProtocolBroken } from "../errors.ts"
import { MAX_FRAME_BYTES } from "../protocol/frames.ts"
import { isDeadlineMissed, outcomeOf, type Response } from "../protocol/responses.ts"

/** Whatever goes wrong with a runner's bytes costs that runner, and never the worker. */
export const readInto = (source: Readable, reader: { push(chunk: Buffer): void }, owner: LinkOwner): void => {
  const read = (chunk: Buffer): void => {
    try {
      reader.push(chunk)
    } catch (error) {
      source.off("data", read).destroy()
      owner.broke(error instanceof ProtocolBroken ? error.message : `sent a message that cannot be read: ${error}`)
    }
  }
  source.on("data", read)
}

/** What is written in one turn goes out in one system call. */
export const writeSoon = (sink: Writable, bytes: Buffer): void => {
  if (sink.writableCorked === 0) {
    sink.cork()
    process.nextTick(() => sink.uncork())
  }
  sink.write(bytes)
}

/** A runner would close the connection on a larger request, under its other jobs, and again at each retry. */
export const oversized = ({ attempt }: Call, request: string): Outcome | undefined => {
  const actual = Buffer.byteLength(request)
  if (actual <= MAX_FRAME_BYTES) return undefined
  const error = new LimitExceeded({ limit: "frameBytes", subject: "The request", actual, max: MAX_FRAME_BYTES })
  return Effect.sync(() => attempt.deadLetter("limit", error))
}

export const deliver = (call: Call, response: Response, owner: LinkOwner): void => {
  const outcome = outcomeOf(response, call.attempt, (problem) => owner.fault(problem))
  if (isDeadlineMissed(response, call.attempt)) {
    call.attempt.timeOut()
    // By then the call has been abandoned, and this tells its process that the runner has let go.
    setImmediate(() => owner.answered(call, outcome))
  } else {
    owner.answered(call, outcome)
  }
}
