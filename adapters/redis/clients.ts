// How ioredis is set up. The lease thread loads this too, so it imports nothing heavy but ioredis.
import { Cluster, type ClusterNode, type ClusterOptions, Redis, type RedisOptions } from "ioredis"

export type RedisClient = Redis | Cluster

/** Checked options. They are plain data, unless the user's ioredis options hold functions. */
export interface Endpoint {
  readonly prefix: string
  readonly timeout: number
  readonly waitForReplicas: number
  /** For messages: it holds no password. */
  readonly address: string
  readonly url: string | undefined
  readonly redis: RedisOptions
  readonly cluster: { readonly nodes: ReadonlyArray<ClusterNode>; readonly options: ClusterOptions } | undefined
}

/** A client lives for one connection. `Link` replaces it when that ends, which works from any state that it is in. */
export const FIXED_OPTIONS = {
  retryStrategy: null,
  sentinelRetryStrategy: () => null,
  reconnectOnError: null,
  maxRetriesPerRequest: null,
  autoResendUnfulfilledCommands: false,
  enableOfflineQueue: true,
  enableAutoPipelining: false,
  lazyConnect: false,
  stringNumbers: false,
  replyMapping: "legacy",
  role: "master",
  disconnectTimeout: 0,
  // Calls have deadlines of their own, and these would cut a blocking read short.
  commandTimeout: undefined,
  socketTimeout: undefined,
  blockingTimeout: undefined,
  // This timer outlives a disconnect, and would keep the process alive.
  maxLoadingRetryTime: 100,
} satisfies RedisOptions

export const FIXED_CLUSTER_OPTIONS = {
  clusterRetryStrategy: () => null,
  clusterNodeRetryStrategy: null,
  enableOfflineQueue: true,
  enableAutoPipelining: false,
  lazyConnect: false,
  scaleReads: "master",
} satisfies ClusterOptions

/** A fresh client asks the sentinels in order, so one that has gone silent must not always be first. */
const rotated = <Item>(items: ReadonlyArray<Item>, by: number): Array<Item> =>
  items.map((_, index) => items[(index + by) % items.length] as Item)

/** `generation` counts the clients that this one replaces. */
export const openClient = ({ url, redis, cluster, timeout }: Endpoint, generation: number): RedisClient => {
  const options = { ...redis, ...FIXED_OPTIONS }
  if (cluster !== undefined) {
    // Lazily, or a client that blocks on one node would hold a connection to every node.
    const redisOptions = { ...options, lazyConnect: true }
    return new Cluster([...cluster.nodes], { ...cluster.options, ...FIXED_CLUSTER_OPTIONS, redisOptions })
  }
  if (redis.sentinels) {
    const sentinels = rotated(redis.sentinels, generation)
    const defaults = { failoverDetector: true, sentinelCommandTimeout: Math.ceil(timeout / 4) }
    Object.assign(options, { ...defaults, ...options, sentinels })
  }
  return url === undefined ? new Redis(options) : new Redis(url, options)
}
