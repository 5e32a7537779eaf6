// A runner that reads each request whole, and answers it with success.
import { createServer } from "node:net"

const [host, port] = process.argv.at(-1).split(":")

const respond = (socket, { payload: { job_id, request_id } }) => {
  const body = Buffer.from(JSON.stringify({ type: "response", payload: { job_id, request_id, status: "success" } }))
  const header = Buffer.alloc(4)
  header.writeUInt32BE(body.length)
  socket.write(Buffer.concat([header, body]))
}

createServer({ noDelay: true }, (socket) => {
  let held = Buffer.alloc(0)
  socket.on("error", () => {})
  socket.on("data", (chunk) => {
    held = Buffer.concat([held, chunk])
    socket.cork()
    while (held.length >= 4 && held.length >= 4 + held.readUInt32BE()) {
      const end = 4 + held.readUInt32BE()
      respond(socket, JSON.parse(held.toString("utf8", 4, end)))
      held = held.subarray(end)
    }
    socket.uncork()
  })
}).listen(Number(port), host)
