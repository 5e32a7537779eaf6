import { freePort, LOOPBACK } from "../../../adapters/testing/redis/port.ts"
import { isPortTaken } from "../../../adapters/testing/redis/spawn.ts"
import { until } from "../until.ts"
import { QUICK_REPLICATION, untilReplicating } from "./replication.ts"
import { type FaultServer, startServer } from "./server.ts"

const PRIMARIES = 3
const SLOTS = 16_384
const NODE_TIMEOUT_MS = 2_000

export interface ClusterNode extends FaultServer {
  readonly id: string
  readonly busPort: number
}

export interface FaultCluster {
  /** The three first primaries, then their replicas in the same order. */
  readonly nodes: ReadonlyArray<ClusterNode>
  /** For ioredis's `new Cluster(seeds)`. */
  readonly seeds: Array<{ host: string; port: number }>
  /** The running primary that serves this key now. Waits out a failover. */
  primaryOf(key: string): Promise<ClusterNode>
  /** Reshards: moves this key's slot, with all its keys, to another primary. */
  moveSlot(key: string, to: ClusterNode): Promise<void>
  stop(): Promise<void>
}

const startNode = async (attemptsLeft = 3): Promise<ClusterNode> => {
  // The default bus port, 10,000 higher, may be taken or out of range.
  const busPort = await freePort()
  const cluster = ["--cluster-enabled", "yes", "--cluster-port", String(busPort)]
  try {
    const server = await startServer({
      args: [...cluster, "--cluster-node-timeout", String(NODE_TIMEOUT_MS), ...QUICK_REPLICATION],
    })
    return { ...server, busPort, id: String(await server.command("CLUSTER", "MYID")) }
  } catch (error) {
    if (attemptsLeft > 1 && isPortTaken(error)) return startNode(attemptsLeft - 1)
    throw error
  }
}

const viewOf = async (node: ClusterNode): Promise<string> => String(await node.command("CLUSTER", "NODES"))

const form = async (nodes: ReadonlyArray<ClusterNode>): Promise<void> => {
  const primaries = nodes.slice(0, PRIMARIES)
  const firstSlot = (index: number): number => Math.floor((index * SLOTS) / PRIMARIES)
  for (const [index, node] of nodes.entries()) await node.command("CLUSTER", "SET-CONFIG-EPOCH", index + 1)
  for (const [index, node] of primaries.entries()) {
    await node.command("CLUSTER", "ADDSLOTSRANGE", firstSlot(index), firstSlot(index + 1) - 1)
  }
  // Introducing every pair is quicker than waiting for gossip.
  for (const [index, node] of nodes.entries()) {
    for (const peer of nodes.slice(0, index)) await node.command("CLUSTER", "MEET", LOOPBACK, peer.port, peer.busPort)
  }

  await Promise.all(
    primaries.map(async (primary, index) => {
      const replica = nodes[PRIMARIES + index] as ClusterNode
      await until(() => replica.command("CLUSTER", "REPLICATE", primary.id))
      await untilReplicating(replica)
    }),
  )
  for (const node of nodes) {
    await until(async () => (await viewOf(node)).match(/slave/g)?.length === PRIMARIES)
    await until(async () => String(await node.command("CLUSTER", "INFO")).includes("cluster_state:ok"))
  }
}

/** A real Cluster of three primaries with a replica each. */
export const startCluster = async (): Promise<FaultCluster> => {
  const nodes: ClusterNode[] = []
  const stop = async (): Promise<void> => void (await Promise.all(nodes.map((node) => node.stop())))
  try {
    while (nodes.length < 2 * PRIMARIES) nodes.push(await startNode())
    await form(nodes)
  } catch (error) {
    await stop()
    throw error
  }

  // Any other node answers with a redirection.
  const primaryOf = (key: string): Promise<ClusterNode> =>
    until(() => Promise.any(nodes.map((node) => node.command("EXISTS", key).then(() => node))))

  const moveSlot = async (key: string, to: ClusterNode): Promise<void> => {
    const from = await primaryOf(key)
    if (from.id === to.id) return
    const slot = Number(await from.command("CLUSTER", "KEYSLOT", key))
    await to.command("CLUSTER", "SETSLOT", slot, "IMPORTING", from.id)
    await from.command("CLUSTER", "SETSLOT", slot, "MIGRATING", to.id)
    for (;;) {
      const keys = (await from.command("CLUSTER", "GETKEYSINSLOT", slot, 100)) as string[]
      if (keys.length === 0) break
      await from.command("MIGRATE", LOOPBACK, to.port, "", 0, 5_000, "KEYS", ...keys)
    }
    for (const node of [to, from]) await node.command("CLUSTER", "SETSLOT", slot, "NODE", to.id)
  }

  return { nodes, seeds: nodes.map(({ port }) => ({ host: LOOPBACK, port })), primaryOf, moveSlot, stop }
}
