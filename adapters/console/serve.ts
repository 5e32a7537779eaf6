// The console on a server of its own, for the command line.
import { once } from "node:events"
import { createServer } from "node:http"
import type { AddressInfo } from "node:net"
import type { ClientService } from "../../actors/client/service.ts"
import { InvalidOption, quote } from "../../core/errors.ts"
import type { Reelq } from "../promises/reelq.ts"
import { openConsole } from "./console.ts"
import { checkServeOptions, isLoopback, type ServeOptions } from "./options.ts"

export interface ServedConsole {
  readonly url: string
  close(): Promise<void>
}

const WHY_NOT: Readonly<Record<string, string>> = {
  EADDRINUSE: "the port is in use",
  EACCES: "this user may not open that port",
  EADDRNOTAVAIL: "this machine has no such address",
}

/** Rejects with `InvalidOption`, also when it cannot listen. */
export const serveConsole = async (
  connection: Reelq | ClientService,
  given: ServeOptions = {},
): Promise<ServedConsole> => {
  checkServeOptions(given)
  const { port = 7335, host = "127.0.0.1", ...options } = given
  if (!isLoopback(host) && options.token === undefined) {
    const problem = `${quote(host)} can be reached from other machines, so it needs a token: set REELQ_CONSOLE_TOKEN`
    throw new InvalidOption({ option: "host", problem })
  }
  const [{ listener, close }, feed] = openConsole(connection, options)
  const server = createServer(listener)
  const name = host.includes(":") ? `[${host}]` : host
  await once(server.listen(port, host), "listening").catch(({ code }) => {
    throw new InvalidOption({
      option: "The console",
      problem: `cannot listen on ${name}:${port}: ${WHY_NOT[code] ?? code}`,
    })
  })
  // A viewer that never leaves, so that the charts have a past when somebody comes to look.
  feed.watch({ send: () => {}, end: () => {} })
  return {
    url: `http://${name}:${(server.address() as AddressInfo).port}${options.basePath?.replace(/\/+$/, "") ?? ""}/`,
    close: async () => {
      close()
      const closed = new Promise((resolve) => server.close(resolve))
      server.closeAllConnections()
      await closed
    },
  }
}
