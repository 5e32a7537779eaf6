import { once } from "node:events"
import { type AddressInfo, connect, createServer, type Socket } from "node:net"
import { LOOPBACK } from "../../../adapters/testing/redis/port.ts"
import { stopAfterTest } from "./cleanup.ts"

export interface FaultProxy {
  readonly port: number
  readonly url: string
  /** How many clients are connected. */
  connections(): number
  /** Resets every open connection. New ones work. */
  cut(): void
  /** Open connections stay open, but nothing crosses them any more, not even a close. New ones work. */
  blackHole(): void
  /**
   * Forwards the next request that contains `text` (by default, any), drops what the server sends next on that
   * connection, and resets it. Resolves then. With pipelining, that can be the reply to an earlier request.
   */
  dropReply(text?: string): Promise<void>
  /** Sends new connections to another port. Open ones stay where they are. */
  repoint(port: number): void
  stop(): Promise<void>
}

interface Trap {
  readonly text: string
  readonly sprung: () => void
}

interface Link {
  readonly client: Socket
  readonly server: Socket
  silent: boolean
  trap?: Trap
}

const reset = ({ client, server }: Link): void => {
  // A socket that is already shutting down cannot be reset.
  if (client.writable) client.resetAndDestroy()
  else client.destroy()
  server.destroy()
}

/** A TCP proxy in front of a loopback port, given as a number or as a URL. */
export const startProxy = async (target: number | string): Promise<FaultProxy> => {
  let targetPort = typeof target === "number" ? target : Number(new URL(target).port)
  const links = new Set<Link>()
  const traps: Trap[] = []

  const forwardRequests = (link: Link): void => {
    // The text that a trap waits for may be split over two chunks.
    let tail: Buffer = Buffer.alloc(0)
    link.client.on("data", (chunk: Buffer) => {
      if (link.silent) return
      const next = traps[0]
      if (next !== undefined && link.trap === undefined) {
        const seen = Buffer.concat([tail, chunk])
        if (seen.includes(next.text)) link.trap = traps.shift()
        tail = seen.subarray(-Buffer.byteLength(next.text))
      }
      link.server.write(chunk)
    })
  }

  const forwardReplies = (link: Link): void => {
    link.server.on("data", (chunk: Buffer) => {
      if (link.silent) return
      if (link.trap === undefined) return void link.client.write(chunk)
      reset(link)
      link.trap.sprung()
    })
  }

  const listener = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    const server = connect({ host: LOOPBACK, port: targetPort, noDelay: true })
    const link: Link = { client, server, silent: false }
    const unlessSilent = (action: () => void) => (): void => {
      if (!link.silent) action()
    }
    links.add(link)
    forwardRequests(link)
    forwardReplies(link)
    for (const [from, to] of [
      [client, server],
      [server, client],
    ] as const) {
      from.on(
        "end",
        unlessSilent(() => to.end()),
      )
      from.on(
        "error",
        unlessSilent(() => to.destroy()),
      )
      from.on("close", () => to.destroyed && links.delete(link))
    }
  })
  await once(listener.listen(0, LOOPBACK), "listening")
  const { port } = listener.address() as AddressInfo

  const cut = (): void => {
    for (const link of links) reset(link)
    links.clear()
  }
  const stop = (): Promise<void> =>
    new Promise((resolve) => {
      listener.close(() => resolve())
      cut()
    })
  stopAfterTest(stop)

  return {
    port,
    url: `redis://${LOOPBACK}:${port}`,
    connections: () => [...links].filter(({ client }) => client.readable).length,
    cut,
    blackHole: () => {
      for (const link of links) link.silent = true
    },
    dropReply: (text = "") => new Promise((sprung) => traps.push({ text, sprung })),
    repoint: (next) => {
      targetPort = next
    },
    stop,
  }
}
