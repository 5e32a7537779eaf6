import { connect, defineJob, handle } from "reelq/promises"
import { storeContract } from "reelq/store"
import { beforeAll, describe, expect, it, onTestFinished } from "vitest"
import { redisStore } from "../contract/redis-store.ts"
import { type ClusterNode, type FaultCluster, startCluster } from "../support/faults/cluster.ts"
import { untilReplicating } from "../support/faults/replication.ts"
import { until } from "../support/until.ts"
import { aclRules } from "./acl.ts"
import { namedSockets } from "./chaos/remains.ts"
import { type Fault, runChaos } from "./chaos/run.ts"
import { QUEUES } from "./fixtures/jobs.ts"
import { workerProcesses } from "./workers.ts"

const spawn = workerProcesses()
let cluster: FaultCluster

beforeAll(async () => {
  cluster = await startCluster()
  return cluster.stop
})

describe("the store contract on a cluster", () => {
  storeContract(
    { describe, it },
    redisStore(() => ({ cluster: { nodes: cluster.seeds } })),
  )
})

it("runs a job that depends on jobs on the two other nodes, as the documented ACL user", async () => {
  const primaries = await Promise.all(QUEUES.map((queue) => cluster.primaryOf(`{${queue}}`)))
  expect(new Set(primaries).size).toBe(3)
  const [Part, Sum] = [defineJob("part"), defineJob("sum", { queue: "c" })]
  const rules = aclRules("Cluster", "`waitForReplicas`")
  for (const node of cluster.nodes) await node.command("ACL", "SETUSER", "reelq", ...rules)
  const options = { cluster: { nodes: cluster.seeds }, waitForReplicas: 1 }
  await expect(connect({ ...options, redis: { username: "reelq", password: "wrong" } })).rejects.toThrow("WRONGPASS")
  const reelq = await connect({ ...options, redis: { username: "reelq", password: "password" } })
  onTestFinished(() => reelq.close())
  const parts = [await reelq.enqueue(Part, 1, { queue: "a" }), await reelq.enqueue(Part, 2, { queue: "b" })]
  const sum = await reelq.enqueue(Sum, null, { dependsOn: parts })
  await reelq.work([handle(Part, (part) => part), handle(Sum, (_, ctx) => ctx.resultsOf(Part))], { queues: QUEUES })

  expect(await sum.result()).toEqual([1, 2])
})

it("passes the audit through a resharding and a failover", { timeout: 120_000 }, async () => {
  const faults: Record<string, Fault> = {
    resharding: async () => cluster.moveSlot("{a}", await cluster.primaryOf("{b}")),
    failover: async () => {
      const primary = await cluster.primaryOf("{c}")
      await primary.kill()
      const promoted: ClusterNode = await cluster.primaryOf("{c}")
      expect(promoted).not.toBe(primary)
      await primary.restart()
      await untilReplicating(primary)
      for (const node of cluster.nodes) {
        await until(async () => String(await node.command("CLUSTER", "INFO")).includes("cluster_state:ok"))
      }
    },
    "worker killed": ({ fleet }) => fleet.killOne(),
  }

  const { breaches, figures } = await runChaos({
    ...{ seed: 2, jobs: 1200, count: 3, faults, spawn },
    store: { cluster: { nodes: cluster.seeds }, waitForReplicas: 1 },
    primaryOf: cluster.primaryOf,
    sockets: () => namedSockets(cluster.nodes),
  })

  expect(breaches.slice(0, 20)).toEqual([])
  expect(figures.acknowledged).toBe(1200)
})
