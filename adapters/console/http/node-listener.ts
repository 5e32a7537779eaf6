import type { IncomingMessage, ServerResponse } from "node:http"
import { getRequestListener } from "@hono/node-server"
import type { Hono } from "hono"
import type { ConsoleEnv } from "./guard.ts"

export type NodeListener = (request: IncomingMessage, response: ServerResponse) => Promise<void>

/** A parser that ran first, such as `express.json()`, has emptied the stream and left what it made of it. */
const restoreBody = (request: IncomingMessage & { body?: unknown; rawBody?: unknown }): void => {
  const { body } = request
  if (!request.readableEnded || body === undefined || Buffer.isBuffer(request.rawBody)) return
  request.rawBody = Buffer.isBuffer(body) ? body : Buffer.from(typeof body === "string" ? body : JSON.stringify(body))
}

/** The adapter's stand-in for a `Request` cannot be copied, which the body limit and a login hook may do. */
const standard = ({ url, method, headers, body, signal }: Request): Request =>
  new Request(url, { method, headers, body, signal, duplex: "half" })

export const nodeListener = (app: Hono<ConsoleEnv>): NodeListener => {
  const listener = getRequestListener(
    (request, { incoming }) => app.fetch(standard(request), { peer: incoming.socket.remoteAddress }),
    // The host app's `Request` and `Response` are not ours to replace.
    { overrideGlobalObjects: false },
  )
  return (request, response) => {
    restoreBody(request)
    return listener(request, response)
  }
}
