import type { Duplex } from "node:stream"
import * as Effect from "effect/Effect"
import type { Settlement } from "../../../actors/run/settlement.ts"
import { isRefusal } from "../../../core/store/commands.ts"
import type { Call, Launch, Link } from "../call.ts"
import { spawned } from "../launch.ts"
import { readInto } from "../links/streams.ts"
import { pending, within } from "../process/wait.ts"
import { encodeFrame, FrameReader } from "../protocol/frames.ts"
import { timeLeft, traceOf } from "../protocol/requests.ts"
import type { Policy } from "../settings.ts"
import { DESCRIPTOR, MAX_MESSAGE_BYTES, type ToChild, type ToParent } from "./messages.ts"

/** A program that calls `openChannel` and `serveHandlers`. */
export interface ChildProgram {
  readonly command: ReadonlyArray<string>
  /** Any JSON, which `openChannel` gives it. */
  readonly input: unknown
}

/** The child runs a real attempt. The worker keeps the lease and the clock, and makes every write under that lease. */
export const launchChild =
  ({ command, input }: ChildProgram, { connectTimeout }: Policy): Launch =>
  async (owner): Promise<Link> => {
    const group = owner.spawn({ command, channel: "descriptor" })
    await spawned(group)
    const pipe = group.child.stdio[DESCRIPTOR] as Duplex
    const tell = (message: ToChild): void => void pipe.write(encodeFrame(JSON.stringify(message)))
    const ready = pending()
    let current: Call | undefined

    const write = ({ attempt }: Call, message: Extract<ToParent, { type: "write" }>): void =>
      attempt.host.write(message.command, (reply) => {
        if (isRefusal(reply) && reply.refused === "leaseLost") attempt.loseLease()
        tell({ type: "reply", write: message.write, reply })
      })
    const end = (call: Call, settlement: Settlement | undefined): void => {
      current = undefined
      const settle = (): void => {
        if (settlement !== undefined && !call.attempt.isDecided) call.attempt.decide(() => settlement)
      }
      owner.answered(call, Effect.sync(settle))
    }
    const hear = (message: ToParent): void => {
      if (message.type === "ready") ready.resolve()
      else if (current?.id !== message.call) return
      else if (message.type === "write") write(current, message)
      else end(current, message.settlement)
    }
    readInto(pipe, new FrameReader((message) => hear(message as ToParent), MAX_MESSAGE_BYTES), owner)
    pipe.on("error", () => {}).on("close", () => owner.hungUp())

    tell({ type: "start", input })
    if (!(await within(connectTimeout, Promise.race([ready.promise, owner.stopped])))) {
      throw new Error(`was not ready within ${connectTimeout} ms (runnerPolicy.connectTimeout)`)
    }
    return {
      send: (call) => {
        current = call
        const { host, timeout } = call.attempt
        const claimed = {
          ...call.attempt.claimed,
          spec: { ...call.attempt.claimed.spec, trace: traceOf(call.attempt) },
        }
        const { worker, queue } = host
        tell({ type: "run", call: call.id, worker, queue, claimed, timeout, timeLeft: timeLeft(call.attempt) })
      },
      cancel: async ({ id, attempt }) => {
        tell({ type: "cancel", call: id, reason: { ...attempt.signal.reason } })
        return true
      },
      close: () => void pipe.destroy(),
    }
  }
