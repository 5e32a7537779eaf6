import type { IncomingMessage, ServerResponse } from "node:http"
import type { ClientService } from "../../actors/client/service.ts"
import type { Reelq } from "../promises/reelq.ts"
import { sourceOf } from "./data/source.ts"
import { consoleApp } from "./http/app.ts"
import { nodeListener } from "./http/node-listener.ts"
import { Feed } from "./live/feed.ts"
import { type ConsoleOptions, checkOptions } from "./options.ts"

/** The web console and the HTTP API, to mount under any path. */
export interface WebConsole {
  /** A standard fetch handler, for Hono and its kin. */
  readonly fetch: (request: Request) => Promise<Response>
  /** The same for `node:http`, Express and Fastify. */
  readonly listener: (request: IncomingMessage, response: ServerResponse) => Promise<void>
  /** Ends live updates and waits for results, which would keep your server from closing. The connection stays open. */
  readonly close: () => void
}

export const openConsole = (connection: Reelq | ClientService, options: ConsoleOptions): [WebConsole, Feed] => {
  const settings = checkOptions(options)
  const source = sourceOf(connection, settings.redact)
  const feed = new Feed(source)
  const app = consoleApp(source, feed, settings)
  const close = (): void => {
    source.closing.openUnsafe()
    feed.close()
  }
  return [{ fetch: async (request) => app.fetch(request, {}), listener: nodeListener(app), close }, feed]
}

/** Takes a connection from `reelq/promises`, or the Effect `Client`. Throws `InvalidOption` for a bad option. */
export const createConsole = (connection: Reelq | ClientService, options: ConsoleOptions = {}): WebConsole =>
  openConsole(connection, options)[0]
