import { createConnection, type Socket } from "node:net"
import { setTimeout as delay } from "node:timers/promises"

export type Address = { readonly host: string; readonly port: number } | { readonly path: string }

export const showAddress = (address: Address): string =>
  "path" in address
    ? address.path
    : `${address.host.includes(":") ? `[${address.host}]` : address.host}:${address.port}`

export interface Patience {
  readonly timeout: number
  /** The pause between tries doubles from the first of these to the second. Default: there is one try. */
  readonly pauses?: readonly [first: number, longest: number]
  readonly signal: AbortSignal
}

const connectOnce = (address: Address, timeout: number, signal: AbortSignal): Promise<Socket> =>
  new Promise((resolve, reject) => {
    const socket = createConnection({ ...address, noDelay: true, keepAlive: true, keepAliveInitialDelay: 10_000 })
    const giveUp = (): void => void socket.destroy(new Error("no answer"))
    const timer = setTimeout(giveUp, timeout)
    const decided = (): void => {
      clearTimeout(timer)
      signal.removeEventListener("abort", giveUp)
    }
    signal.addEventListener("abort", giveUp)
    // The listener stays, so that a later error ends in "close" and not in an uncaught exception.
    socket.on("error", reject).once("close", decided)
    socket.once("connect", () => {
      decided()
      // With nobody listening on a loopback port, TCP may connect a socket to itself.
      const isOwnEcho = "port" in address && socket.localPort === address.port
      if (isOwnEcho && socket.localAddress === socket.remoteAddress) giveUp()
      else resolve(socket)
    })
  })

/** Rejects with words that read on from "the runner". */
export const connect = async (address: Address, { timeout, pauses, signal }: Patience): Promise<Socket> => {
  const until = performance.now() + timeout
  for (let pause = pauses?.[0] ?? 0; ; pause = Math.min(pause * 2, pauses?.[1] ?? 0)) {
    signal.throwIfAborted()
    try {
      return await connectOnce(address, Math.max(pause, until - performance.now()), signal)
    } catch (error) {
      const left = until - performance.now()
      if (pauses === undefined || left <= 0) {
        const { code, message } = error as NodeJS.ErrnoException
        throw new Error(`accepted no connection at ${showAddress(address)} within ${timeout} ms (${code ?? message})`)
      }
      await delay(Math.min(pause, left), undefined, { signal })
    }
  }
}
