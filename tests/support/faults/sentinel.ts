import { LOOPBACK } from "../../../adapters/testing/redis/port.ts"
import { until } from "../until.ts"
import { QUICK_REPLICATION, untilReplicating } from "./replication.ts"
import { type FaultServer, type ServerOptions, startServer } from "./server.ts"

const NAME = "primary"
const DOWN_AFTER_MS = 2_000
const FAILOVER_TIMEOUT_MS = 5_000

export interface FaultSentinel {
  /** `name` and `sentinels` are ioredis's options of the same names. */
  readonly name: string
  readonly sentinels: Array<{ host: string; port: number }>
  /** In the roles that they start with. */
  readonly primary: FaultServer
  readonly replica: FaultServer
  readonly sentinel: FaultServer
  /** The server that Sentinel calls the primary now. */
  currentPrimary(): Promise<FaultServer>
  stop(): Promise<void>
}

/** A primary, its replica and one Sentinel, which is ready to fail over when this resolves. */
export const startSentinel = async (): Promise<FaultSentinel> => {
  const servers: FaultServer[] = []
  const stop = async (): Promise<void> => void (await Promise.all(servers.map((server) => server.stop())))
  const start = async (options: ServerOptions): Promise<FaultServer> => {
    const server = await startServer(options)
    servers.push(server)
    return server
  }

  try {
    const primary = await start({ args: QUICK_REPLICATION })
    // In the file, where Sentinel's rewrite can take it out again after a promotion.
    const replica = await start({ args: QUICK_REPLICATION, config: `replicaof ${LOOPBACK} ${primary.port}\n` })
    await untilReplicating(replica)
    const config = [
      `sentinel monitor ${NAME} ${LOOPBACK} ${primary.port} 1`,
      `sentinel down-after-milliseconds ${NAME} ${DOWN_AFTER_MS}`,
      `sentinel failover-timeout ${NAME} ${FAILOVER_TIMEOUT_MS}`,
    ].join("\n")
    const sentinel = await start({ aof: false, args: ["--sentinel"], config })
    await until(async () => String(await sentinel.command("SENTINEL", "REPLICAS", NAME)).includes("link-status,ok"))

    const currentPrimary = async (): Promise<FaultServer> => {
      const [, port] = (await sentinel.command("SENTINEL", "GET-MASTER-ADDR-BY-NAME", NAME)) as string[]
      return Number(port) === primary.port ? primary : replica
    }
    const sentinels = [{ host: LOOPBACK, port: sentinel.port }]
    return { name: NAME, sentinels, primary, replica, sentinel, currentPrimary, stop }
  } catch (error) {
    await stop()
    throw error
  }
}
