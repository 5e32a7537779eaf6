import type { ClusterNode, ClusterOptions, RedisOptions } from "ioredis"
import { checkKeys, checkName, optional, refuse, wholeNumber } from "../../core/checks.ts"
import { type CorrelationMappings, checkCorrelation } from "../../core/correlation.ts"
import { DEFAULTS } from "../../core/defaults.ts"
import { type Duration, toMillis } from "../../core/duration.ts"
import { type Endpoint, FIXED_CLUSTER_OPTIONS, FIXED_OPTIONS } from "./clients.ts"

export type { Endpoint, RedisClient } from "./clients.ts"

/** Where Redis is, and how long to wait for it. */
export interface RedisStoreOptions {
  /** `redis://` or, for TLS, `rediss://`. Default `redis://localhost:6379`. */
  readonly url?: string
  /** Starts every key, so that several apps can share one Redis. Default `"reelq"`. */
  readonly prefix?: string
  /**
   * How long a call keeps trying before it fails with `StoreUnavailable`. Default 10 seconds, at most 10 minutes.
   * A connection that leaves a call unanswered for a third of this is replaced.
   */
  readonly storeTimeout?: Duration
  /**
   * How many replicas must have a new job before its enqueue succeeds. Default 0, so a failover can lose the latest.
   * If too few confirm in a third of `storeTimeout`, it fails with `StoreUnavailable`, reason `notReplicated`.
   */
  readonly waitForReplicas?: number
  /** Your own ioredis options: `sentinels`, `tls`, `username` and so on. Those on retries and timeouts are ignored. */
  readonly redis?: RedisOptions
  /** For Redis Cluster, in place of `url`: some of its nodes, and ioredis's cluster options. */
  readonly cluster?: { readonly nodes: ReadonlyArray<ClusterNode>; readonly options?: ClusterOptions }
  /**
   * Payload fields to show on a job's spans and logs, as `{ attribute: "dotted.path" }`. Default none. They are read
   * at enqueue and stored with the job, so every process that enqueues needs them.
   */
  readonly correlation?: CorrelationMappings
}

export const REDIS_STORE_OPTIONS = [
  "url",
  "prefix",
  "storeTimeout",
  "waitForReplicas",
  "redis",
  "cluster",
  "correlation",
]

// The text may hold a password, so no message repeats it.
const parseUrl = (text: string): URL => {
  const url = typeof text === "string" && URL.canParse(text) ? new URL(text) : undefined
  if (url === undefined || !/^rediss?:$/.test(url.protocol) || !/^(\/\d*)?$/.test(url.pathname)) {
    return refuse("url", "must look like redis://[user:password@]host[:port][/db]")
  }
  try {
    decodeURIComponent(`${url.username}:${url.password}`)
  } catch {
    refuse("url", "has a % in its user name or password: write that as %25")
  }
  // ioredis reads the query as options, and lets those win over all others.
  for (const name in FIXED_OPTIONS) url.searchParams.delete(name)
  return url
}

const nameOf = (node: ClusterNode | { host?: string; port?: number }): string =>
  typeof node === "object" ? `${node.host ?? "localhost"}:${node.port ?? 6379}` : String(node).replace(/^.*@|\?.*/g, "")

const addressOf = ({ redis, cluster }: RedisStoreOptions, url: URL | undefined): string => {
  if (cluster !== undefined) return `cluster ${cluster.nodes.map(nameOf).join(",")}`
  if (redis?.sentinels) return `${redis.name} through sentinel ${redis.sentinels.map(nameOf).join(",")}`
  if (url !== undefined) return `${url.hostname || "localhost"}:${url.port || 6379}`
  return redis?.path ?? nameOf(redis ?? {})
}

/** What would be overridden anyway. It is often a function, which could not be handed to the lease thread. */
const without = <Options extends object>(options: Options, unwanted: object): Options =>
  Object.fromEntries(Object.entries(options).filter(([name]) => !(name in unwanted))) as Options

const checkIoredisOptions = ({ redis, cluster }: RedisStoreOptions, url: URL | undefined): void => {
  if (redis !== undefined && (typeof redis !== "object" || redis === null)) {
    refuse("redis", "takes an object of ioredis options: give an address as url")
  }
  if (redis !== undefined && "sendCommand" in redis) {
    refuse("redis", "takes ioredis options, not a client: pass client.options, and any keyPrefix as prefix")
  }
  const keyPrefixes = [redis, cluster?.options, cluster?.options?.redisOptions].map((options) => options?.keyPrefix)
  if (keyPrefixes.some(Boolean) || url?.searchParams.has("keyPrefix")) {
    refuse("keyPrefix", "would reach only some of a queue's names: use reelq's own prefix option")
  }
  if (redis?.sentinels && !(Array.isArray(redis.sentinels) && redis.sentinels.length > 0 && redis.name)) {
    refuse("redis.sentinels", "must list at least one sentinel, with the primary's name in redis.name")
  }
  if (cluster === undefined) return
  checkKeys(cluster, ["nodes", "options"], "cluster")
  if (url !== undefined) refuse("url", "cannot be combined with cluster")
  if (!Array.isArray(cluster.nodes) || cluster.nodes.length === 0)
    refuse("cluster.nodes", "must list at least one node")
}

/** Throws `InvalidOption`. */
export const endpointOf = (options: RedisStoreOptions): Endpoint => {
  checkKeys(options, REDIS_STORE_OPTIONS, "the Redis store")
  const url = optional(options.url, "url", parseUrl)
  const prefix = checkName(options.prefix ?? DEFAULTS.prefix, "prefix")
  const timeout = toMillis(options.storeTimeout ?? 10_000, "storeTimeout", 100)
  if (/[{}]/.test(prefix)) refuse("prefix", "must not hold { or }, which would move every key's hash tag")
  if (timeout > 600_000) refuse("storeTimeout", "must be 10 minutes or less")
  checkIoredisOptions(options, url)
  optional(options.correlation, "correlation", checkCorrelation)
  const { redis, cluster } = options
  const { redisOptions, ...clusterOptions } = cluster?.options ?? {}
  return {
    prefix,
    timeout,
    waitForReplicas: wholeNumber(options.waitForReplicas ?? 0, "waitForReplicas", 0, 100),
    address: addressOf(options, url),
    url: url?.href,
    redis: without({ ...redisOptions, ...redis }, FIXED_OPTIONS),
    cluster: cluster && { nodes: cluster.nodes, options: without(clusterOptions, FIXED_CLUSTER_OPTIONS) },
  }
}
