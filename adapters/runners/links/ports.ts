import { type AddressInfo, createServer, type ListenOptions, type Server } from "node:net"
import { LOOPBACK } from "../settings.ts"

const PORTS_TRIED = 2000
const LAST_PORT = 65_535

/** A port that is one process's to listen on, until it is released. */
export interface Reservation {
  readonly port: number
  release(): void
}

const reserved = new Set<number>()

const listen = (options: ListenOptions): Promise<Server | NodeJS.ErrnoException> =>
  new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy()).unref()
    server.on("error", resolve).listen({ ...options, exclusive: true }, () => resolve(server))
  })

/** Gives the port if it is free. Port 0 gives any. */
const probe = async (port: number): Promise<number | undefined> => {
  const server = await listen({ host: LOOPBACK, port })
  if (server instanceof Error) return undefined
  const address = server.address() as AddressInfo
  await new Promise((resolve) => server.close(resolve))
  return address.port
}

/**
 * A port looks free until its runner has started, so two workers would pick the same one, and one of them would then
 * talk to the other's runner. On Linux an abstract socket is a lock that all workers see, and that dies with its owner.
 */
const reserve = async (port: number): Promise<Reservation | undefined> => {
  if (port > LAST_PORT || reserved.has(port)) return undefined
  reserved.add(port)
  const lock = process.platform === "linux" ? await listen({ path: `\0reelq-port-${port}` }) : undefined
  const release = (): void => {
    reserved.delete(port)
    if (!(lock instanceof Error)) lock?.close()
  }
  const isLocked = lock instanceof Error && lock.code === "EADDRINUSE"
  if (!isLocked && (await probe(port)) !== undefined) return { port, release }
  release()
  return undefined
}

/** `preferred` if it is free, else the first free port from `first` up, or any when that is undefined. */
export const reservePort = async (first: number | undefined, preferred?: number): Promise<Reservation> => {
  let reservation = preferred === undefined ? undefined : await reserve(preferred)
  for (let tried = 0; reservation === undefined && tried < PORTS_TRIED; tried++) {
    const port = first === undefined ? await probe(0) : first + tried
    if (port !== undefined) reservation = await reserve(port)
  }
  if (reservation === undefined) throw new Error(`found no free port${first === undefined ? "" : ` from ${first} up`}`)
  return reservation
}
