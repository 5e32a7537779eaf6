import { Redis } from "ioredis"

/** Sends one command on a connection of its own, so that no earlier fault can be in its way. */
export const command = async (url: string, name: string, ...args: Array<string | number>): Promise<unknown> => {
  // RESP2 gives every reply as plain strings and arrays.
  const client = new Redis(url, { protocol: 2, retryStrategy: null, enableReadyCheck: false, commandTimeout: 5_000 })
  client.on("error", () => {}) // The command's own rejection reports it.
  try {
    return await client.call(name, ...args)
  } finally {
    client.disconnect()
  }
}
