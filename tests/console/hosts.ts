// The console in each kind of server, mounted as docs/console.md says.
import { once } from "node:events"
import { serve } from "@hono/node-server"
import express from "express"
import Fastify from "fastify"
import { Hono } from "hono"
import { createConsole } from "reelq/console"
import { onTestFinished } from "vitest"

const LOOPBACK = "127.0.0.1"
const MOUNT = "/api/ui/queues"

const HOSTS = {
  Express: (connection) => {
    const ui = createConsole(connection)
    return [ui, express().use(MOUNT, ui.listener).listen(0, LOOPBACK)]
  },
  "Express behind express.json()": (connection) => {
    const ui = createConsole(connection)
    return [ui, express().use(express.json()).use(MOUNT, ui.listener).listen(0, LOOPBACK)]
  },
  Fastify: async (connection) => {
    const ui = createConsole(connection, { basePath: MOUNT })
    const app = Fastify()
    app.register(async (scope) => {
      scope.removeAllContentTypeParsers()
      scope.addContentTypeParser("*", (_request, _body, done) => done(null))
      scope.all(`${MOUNT}*`, (request, reply) => ui.listener(request.raw, reply.hijack().raw))
    })
    await app.listen({ port: 0, host: LOOPBACK })
    return [ui, app.server]
  },
  Hono: (connection) => {
    const ui = createConsole(connection)
    return [ui, serve({ fetch: new Hono().mount(MOUNT, ui.fetch).fetch, port: 0, hostname: LOOPBACK })]
  },
}

export const HOST_NAMES = Object.keys(HOSTS)

/** Gives the console's URL, with no last slash. */
export const mountIn = async (host, connection) => {
  const [ui, server] = await HOSTS[host](connection)
  onTestFinished(() => {
    ui.close()
    server.close()
    server.closeAllConnections()
  })
  if (!server.listening) await once(server, "listening")
  return `http://${LOOPBACK}:${server.address().port}${MOUNT}`
}
