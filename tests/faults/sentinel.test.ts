import { connect, defineJob } from "reelq/promises"
import { storeContract } from "reelq/store"
import { beforeAll, describe, expect, it, onTestFinished } from "vitest"
import { redisStore } from "../contract/redis-store.ts"
import { untilReplicating } from "../support/faults/replication.ts"
import { type FaultSentinel, startSentinel } from "../support/faults/sentinel.ts"
import { startServer } from "../support/faults/server.ts"
import { freshPrefix } from "../support/redis.ts"
import { until } from "../support/until.ts"
import { namedSockets } from "./chaos/remains.ts"
import { type Fault, runChaos } from "./chaos/run.ts"
import { workerProcesses } from "./workers.ts"

const spawn = workerProcesses()
let group: FaultSentinel

beforeAll(async () => {
  group = await startSentinel()
  return group.stop
})

describe("the store contract through Sentinel", () => {
  storeContract(
    { describe, it },
    redisStore(() => ({ redis: { name: group.name, sentinels: group.sentinels } })),
  )
})

it("gets past a first sentinel that has gone silent", async () => {
  const silent = await startServer({ aof: false, args: ["--sentinel"] })
  silent.freeze()
  const sentinels = [{ host: "127.0.0.1", port: silent.port }, ...group.sentinels]
  const reelq = await connect({ redis: { name: group.name, sentinels }, prefix: freshPrefix(), storeTimeout: 3000 })
  onTestFinished(() => reelq.close())

  expect((await reelq.enqueue(defineJob("job"), null)).outcome).toBe("enqueued")
})

it("passes the audit through a failover from a frozen primary", { timeout: 120_000 }, async () => {
  const { primary, replica, name, sentinels } = group
  const faults: Record<string, Fault> = {
    failover: async () => {
      primary.freeze()
      await until(async () => (await group.currentPrimary()) === replica)
      primary.thaw()
      // Sentinel would do the same, some ten seconds later.
      await primary.command("REPLICAOF", "127.0.0.1", replica.port)
      await untilReplicating(primary)
    },
    "worker killed": ({ fleet }) => fleet.killOne(),
  }

  const { breaches, figures } = await runChaos({
    ...{ seed: 3, jobs: 1000, count: 2, faults, spawn },
    store: { redis: { name, sentinels }, waitForReplicas: 1 },
    primaryOf: group.currentPrimary,
    sockets: () => namedSockets([primary, replica]),
  })

  expect(breaches.slice(0, 20)).toEqual([])
  expect(figures.acknowledged).toBe(1000)
})
