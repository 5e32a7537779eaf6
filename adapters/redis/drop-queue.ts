import { queueKeys, queuesKey } from "./keys.ts"
import { Link } from "./link.ts"
import { endpointOf, type RedisStoreOptions } from "./options.ts"

/** Deletes all that these queues hold. Keys are named one by one, so no pattern can reach past the prefix. */
export const dropQueues = async (options: RedisStoreOptions, queues: ReadonlyArray<string>): Promise<void> => {
  const endpoint = endpointOf(options)
  const link = new Link(endpoint)
  try {
    for (const queue of queues) {
      // In this order, a queue that is written to meanwhile is listed again by its writer.
      await link.call((client) => client.srem(queuesKey(endpoint.prefix), queue))
      await link.call((client) => client.unlink(...queueKeys(endpoint.prefix, queue)))
    }
  } finally {
    link.close()
  }
}
