import { Cluster, type ClusterNode, type ClusterOptions, Redis, type RedisOptions } from "ioredis"
import { checkKeys, checkName, optional } from "../../core/checks.ts"
import { DEFAULTS } from "../../core/defaults.ts"
import { type Duration, toMillis } from "../../core/duration.ts"
import { InvalidOption } from "../../core/errors.ts"

export interface RedisStoreOptions {
  /** `redis://` or, for TLS, `rediss://`. Default `redis://localhost:6379`. */
  readonly url?: string
  /** Starts every key, so that several apps can share one Redis. Default `"reelq"`. */
  readonly prefix?: string
  /**
   * How long a call keeps trying before it fails with `StoreUnavailable`. Default 10 seconds, at most 10 minutes.
   * A connection that leaves a call unanswered for a third of this is replaced.
   */
  readonly timeout?: Duration
  /** Your own ioredis options: `sentinels`, `tls`, `username` and so on. Those on reconnecting are ignored. */
  readonly redis?: RedisOptions
  /** For Redis Cluster, in place of `url`: some of its nodes, and ioredis's cluster options. */
  readonly cluster?: { readonly nodes: ReadonlyArray<ClusterNode>; readonly options?: ClusterOptions }
}

export const REDIS_STORE_OPTIONS = ["url", "prefix", "timeout", "redis", "cluster"]

export type RedisClient = Redis | Cluster

/** Checked options, and the means to connect with them. */
export interface Endpoint {
  readonly prefix: string
  readonly timeout: number
  /** For messages: it holds no password. */
  readonly address: string
  readonly open: () => RedisClient
}

// A client lives for one connection. `Link` replaces it when that ends, which works from any state that it is in.
const ONE_CONNECTION = {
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
  disconnectTimeout: 0,
} satisfies RedisOptions

const parseUrl = (url: string): URL => {
  const parsed = typeof url === "string" && URL.canParse(url) ? new URL(url) : undefined
  if (parsed !== undefined && /^rediss?:$/.test(parsed.protocol) && /^(\/\d*)?$/.test(parsed.pathname)) return parsed
  // The text may hold a password, so it is not repeated.
  throw new InvalidOption({ option: "url", problem: "must look like redis://[user:password@]host[:port][/db]" })
}

const nameOf = (node: ClusterNode | { host?: string; port?: number }): string =>
  typeof node === "object" ? `${node.host ?? "localhost"}:${node.port ?? 6379}` : String(node).replace(/^.*@/, "")

const addressOf = ({ redis, cluster }: RedisStoreOptions, url: URL | undefined): string => {
  if (cluster !== undefined) return `cluster ${cluster.nodes.map(nameOf).join(",")}`
  if (redis?.sentinels) return `${redis.name} through sentinel ${redis.sentinels.map(nameOf).join(",")}`
  if (url !== undefined) return `${url.hostname || "localhost"}:${url.port || 6379}`
  return redis?.path ?? nameOf(redis ?? {})
}

const openClient = ({ url, redis, cluster }: RedisStoreOptions): RedisClient => {
  const options = { failoverDetector: true, ...redis, ...ONE_CONNECTION }
  if (cluster === undefined) return url === undefined ? new Redis(options) : new Redis(url, options)
  return new Cluster([...cluster.nodes], {
    ...cluster.options,
    redisOptions: { ...cluster.options?.redisOptions, ...options },
    clusterRetryStrategy: () => null,
    enableOfflineQueue: true,
    lazyConnect: false,
    scaleReads: "master",
  })
}

/** Throws `InvalidOption`. */
export const endpointOf = (options: RedisStoreOptions): Endpoint => {
  checkKeys(options, REDIS_STORE_OPTIONS, "the Redis store")
  const { redis, cluster } = options
  const url = optional(options.url, "url", parseUrl)
  const prefix = checkName(options.prefix ?? DEFAULTS.prefix, "prefix")
  const timeout = toMillis(options.timeout ?? 10_000, "timeout", 100)
  const refuse = (option: string, problem: string): never => {
    throw new InvalidOption({ option, problem })
  }
  if (/[{}]/.test(prefix)) refuse("prefix", "must not hold { or }, which would move every key's hash tag")
  if (timeout > 600_000) refuse("timeout", "must be 10 minutes or less")
  if (redis !== undefined && "sendCommand" in redis)
    refuse("redis", "takes ioredis options, not a client: pass client.options, and any keyPrefix as prefix")
  if (
    redis?.keyPrefix ||
    url?.searchParams.has("keyPrefix") ||
    cluster?.options?.keyPrefix ||
    cluster?.options?.redisOptions?.keyPrefix
  ) {
    refuse("keyPrefix", "would reach only some of a queue's names: use reelq's own prefix option")
  }
  if (cluster !== undefined && url !== undefined) refuse("url", "cannot be combined with cluster")
  if (cluster !== undefined && !cluster.nodes?.length) refuse("cluster.nodes", "must list at least one node")
  return { prefix, timeout, address: addressOf(options, url), open: () => openClient(options) }
}
