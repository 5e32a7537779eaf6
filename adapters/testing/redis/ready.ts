import { connect } from "node:net"
import { LOOPBACK } from "./port.ts"

const PROBE_TIMEOUT_MS = 1_000

const askForInfo = (port: number): Promise<string> =>
  new Promise((resolve) => {
    let reply = ""
    const socket = connect(port, LOOPBACK, () => socket.write("INFO\r\n"))
    socket.setEncoding("utf8").setTimeout(PROBE_TIMEOUT_MS, () => socket.destroy())
    socket.on("data", (chunk: string) => {
      reply += chunk
      if (reply.startsWith("-") || reply.endsWith("\r\n\r\n")) socket.destroy()
    })
    socket.on("error", () => socket.destroy())
    socket.on("close", () => resolve(reply))
  })

/** Checks the pid, because after a lost race for the port a PING would be answered by someone else's Redis. */
export const isReady = async (port: number, pid: number): Promise<boolean> => {
  const info = await askForInfo(port)
  // A server with a password tells a stranger no more than this.
  if (info.startsWith("-NOAUTH")) return true
  return info.includes(`\nprocess_id:${pid}\r`) && !info.includes("\nloading:1")
}
