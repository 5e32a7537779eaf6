import { expect, it } from "vitest"
import { until } from "../until.ts"
import { type ClusterNode, startCluster } from "./cluster.ts"
import { processState } from "./process-state.ts"
import { startSentinel } from "./sentinel.ts"
import { startServer } from "./server.ts"

it("restarts a killed server on the same port with its data", async () => {
  const server = await startServer()
  await server.command("SET", "key", "kept")
  await server.kill()
  expect(processState(server.pid())).toBe("gone")
  await server.restart()
  expect(await server.command("GET", "key")).toBe("kept")
})

it("freezes and thaws a server", async () => {
  const server = await startServer()
  server.freeze()
  await until(() => processState(server.pid()) === "frozen")
  const reply = server.command("PING")
  server.thaw()
  expect(await reply).toBe("PONG")
})

it("runs a Cluster that fails over and reshards", async () => {
  const cluster = await startCluster()
  const first = await cluster.primaryOf("key")
  const replica = cluster.nodes[cluster.nodes.indexOf(first) + 3] as ClusterNode
  await first.command("SET", "key", "kept")
  await until(async () => (await replica.command("DBSIZE")) === 1)

  await first.kill()
  expect(await cluster.primaryOf("key")).toBe(replica)

  const other = cluster.nodes.find((node) => node !== first) as ClusterNode
  await until(async () => String(await other.command("CLUSTER", "INFO")).includes("cluster_state:ok"))
  await cluster.moveSlot("key", other)
  expect(await other.command("GET", "key")).toBe("kept")
})

it("runs a Sentinel that promotes the replica of a frozen primary", async () => {
  const { primary, replica, currentPrimary } = await startSentinel()
  expect(await currentPrimary()).toBe(primary)
  primary.freeze()
  await until(async () => (await currentPrimary()) === replica)
  expect(await replica.command("SET", "key", "written")).toBe("OK")
})
