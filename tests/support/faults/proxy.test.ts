import { once } from "node:events"
import { connect, type Socket } from "node:net"
import { expect, it, onTestFinished } from "vitest"
import { freshPrefix, redisUrl } from "../redis.ts"
import { until } from "../until.ts"
import { command } from "./command.ts"
import { startProxy } from "./proxy.ts"
import { startServer } from "./server.ts"

const open = async (port: number): Promise<{ socket: Socket; received: string[] }> => {
  const socket = connect(port, "127.0.0.1").setEncoding("utf8")
  onTestFinished(() => void socket.destroy())
  socket.on("error", () => {}).write("PING\r\n")
  await once(socket, "data")
  const received: string[] = []
  socket.on("data", (chunk: string) => received.push(chunk))
  return { socket, received }
}

it("cuts open connections and accepts new ones", async () => {
  const proxy = await startProxy(redisUrl())
  const { socket } = await open(proxy.port)
  expect(proxy.connections()).toBe(1)
  proxy.cut()
  await until(() => socket.destroyed)
  expect(await command(proxy.url, "PING")).toBe("PONG")
  await until(() => proxy.connections() === 0)
})

it("black-holes open connections while new ones work", async () => {
  const proxy = await startProxy(redisUrl())
  const key = freshPrefix()
  const { socket, received } = await open(proxy.port)
  proxy.blackHole()
  socket.write(`INCR ${key}\r\n`)
  expect(await command(proxy.url, "INCR", key)).toBe(1)
  expect(received).toEqual([])
  expect(socket.destroyed).toBe(false)
})

it("lets the chosen write land, drops its reply and resets", async () => {
  const proxy = await startProxy(redisUrl())
  const key = freshPrefix()
  const dropped = proxy.dropReply(key)
  const { socket, received } = await open(proxy.port)
  socket.write(`INCR ${key}\r\n`)
  await dropped
  await until(() => socket.destroyed)
  expect(received).toEqual([])
  expect(await command(proxy.url, "GET", key)).toBe("1")
})

it("repoints new connections and leaves open ones where they are", async () => {
  const [proxy, other] = [await startProxy(redisUrl()), await startServer()]
  const key = freshPrefix()
  await other.command("SET", key, "other")
  const { socket, received } = await open(proxy.port)
  proxy.repoint(other.port)
  expect(await command(proxy.url, "GET", key)).toBe("other")
  socket.write(`EXISTS ${key}\r\n`)
  expect(await until(() => received[0])).toBe(":0\r\n")
})
