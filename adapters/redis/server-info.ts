import type { StoreInfo } from "../../core/store/port.ts"
import type { RedisClient } from "./clients.ts"

type Fields = Readonly<Record<string, string | undefined>>

// INFO rather than CONFIG, which hosted services withhold. Where that is withheld too, there is nothing to say.
const readInfo = async (client: Pick<RedisClient, "info">): Promise<Fields> => {
  const text = await client.info().catch((error: Error) => (error.name === "ReplyError" ? "" : Promise.reject(error)))
  return Object.fromEntries(Array.from(text.matchAll(/^(\w+):(.*?)\r?$/gm), ([, name, value]) => [name, value]))
}

const warningsOf = ({ redis_version: version, maxmemory_policy: policy, aof_enabled: aof }: Fields): Array<string> =>
  [
    Number.parseInt(version ?? "7", 10) < 7 && `Redis ${version} is too old: reelq needs 7.0 or later`,
    policy !== undefined &&
      policy !== "noeviction" &&
      `Redis's maxmemory-policy is ${policy}: set it to noeviction, so that no job can be evicted`,
    aof === "0" && "Redis has appendonly off: if it restarts, jobs since its last snapshot are lost",
  ].filter((warning) => typeof warning === "string")

export const serverInfo = async (client: RedisClient, address: string): Promise<StoreInfo> => {
  await client.ping()
  const nodes = await Promise.all(("nodes" in client ? client.nodes("master") : [client]).map(readInfo))
  const total = (name: string): number => nodes.reduce((sum, node) => sum + Number(node[name] ?? 0), 0)
  return {
    address,
    facts: {
      version: nodes[0]?.valkey_version ?? nodes[0]?.redis_version ?? "unknown",
      primaries: nodes.length,
      replicas: total("connected_slaves"),
      clients: total("connected_clients"),
      memoryBytes: total("used_memory"),
      maxMemoryBytes: total("maxmemory"),
      commandsPerSecond: total("instantaneous_ops_per_sec"),
    },
    warnings: [...new Set(nodes.flatMap(warningsOf))],
  }
}
