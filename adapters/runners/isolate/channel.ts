import { Socket } from "node:net"
import { pending } from "../process/wait.ts"
import { encodeFrame, FrameReader } from "../protocol/frames.ts"
import { DESCRIPTOR, MAX_MESSAGE_BYTES, type ToChild, type ToParent } from "./messages.ts"

/** A child's end of the pipe to its worker. */
export interface Channel {
  /** The `input` of the `ChildProgram`. */
  readonly input: Promise<unknown>
  tell(message: ToParent): void
  listen(listener: (message: ToChild) => void): void
}

export const openChannel = (): Channel => {
  const pipe = new Socket({ fd: DESCRIPTOR })
  const input = pending<unknown>()
  let listener = (message: ToChild): void => {
    if (message.type === "start") input.resolve(message.input)
  }
  const frames = new FrameReader((message) => listener(message as ToChild), MAX_MESSAGE_BYTES)
  pipe.on("data", (chunk: Buffer) => frames.push(chunk))
  // The worker has died.
  pipe.on("error", () => {}).on("close", () => process.exit(1))
  return {
    input: input.promise,
    tell: (message) => void pipe.write(encodeFrame(JSON.stringify(message))),
    listen: (next) => {
      listener = next
    },
  }
}
