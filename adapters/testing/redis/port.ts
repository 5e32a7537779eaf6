import { once } from "node:events"
import { type AddressInfo, createServer } from "node:net"

export const LOOPBACK = "127.0.0.1"

/** A port that was free a moment ago. Someone else may take it first, so be ready to ask again. */
export const freePort = async (): Promise<number> => {
  const server = createServer().listen(0, LOOPBACK)
  await once(server, "listening")
  const { port } = server.address() as AddressInfo
  await once(server.close(), "close")
  return port
}
