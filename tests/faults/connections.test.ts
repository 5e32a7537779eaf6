import { setTimeout as delay } from "node:timers/promises"
import { Effect } from "effect"
import { Redis } from "ioredis"
import { Client, RedisStore } from "reelq"
import { type AttemptReport, connect, defineJob, handle, type Worker } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { freePort } from "../../adapters/testing/redis/port.ts"
import { eventTypes } from "../support/engine.ts"
import { startProxy } from "../support/faults/proxy.ts"
import { QUICK_REPLICATION, untilReplicating } from "../support/faults/replication.ts"
import { type FaultServer, startServer } from "../support/faults/server.ts"
import { redisUrl } from "../support/redis.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { Hold } from "./fixtures/jobs.ts"
import { RAN_ONCE } from "./history.ts"
import { workerProcesses } from "./workers.ts"

const Ping = defineJob("ping", { backoff: { base: 1, max: 1 } })
const pong = [handle(Ping, () => "pong")]
const spawnWorker = workerProcesses()

const untilBlocked = (server: FaultServer) =>
  until(async () => String(await server.command("INFO", "clients")).includes("blocked_clients:1"))

/** Waits until the worker reports that it has gone this much longer without a fetch. */
const untilCutOff = async (worker: Worker, duration: number) => {
  const before = Number(worker.info().sinceFetch)
  await until(() => Number(worker.info().sinceFetch) >= before + duration)
}

describe("a worker", () => {
  it("replaces sockets that went silent, and runs the job that was delivered to one", async () => {
    const server = await startServer({ aof: false })
    const proxy = await startProxy(server.port)
    const producer = await openQueue({ url: server.url })
    await (await openQueue({ url: proxy.url, prefix: producer.prefix, storeTimeout: 1500 })).work(pong)
    await untilBlocked(server)

    proxy.blackHole()
    const job = await producer.enqueue(Ping, null)

    expect(await job.result()).toBe("pong")
    expect(await eventTypes(producer, job)).toEqual(RAN_ONCE)
  })

  it("comes back from outages of any length, and meanwhile reports its last fetch as old", async () => {
    const server = await startServer()
    const reelq = await openQueue({ url: server.url, storeTimeout: 1200 })
    const worker = await reelq.work(pong)
    // Shorter than one try, than one call, and longer than two calls.
    for (const outage of [0, 600, 2600]) {
      await untilBlocked(server)
      await server.kill()
      await untilCutOff(worker, outage)
      await server.restart()
      const job = await until(() => reelq.enqueue(Ping, null, { id: `after-${outage}` }))
      expect(await job.result()).toBe("pong")
    }
  })

  it("keeps its running job through an outage longer than its lease, though another worker is back first", async () => {
    const server = await startServer()
    const reelq = await openQueue({ url: server.url })
    const owner = spawnWorker({ store: { url: server.url, prefix: reelq.prefix }, worker: { lease: 2000 } })
    const job = await reelq.enqueue(Hold, {})
    await owner.waitForOutput("holding")
    const handlers = [handle(Hold, () => ({ pid: process.pid })), ...pong]
    const other = await reelq.work(handlers, { queues: ["a"], lease: 2000 })
    await until(() => other.info().sinceFetch !== undefined)

    await server.kill()
    owner.freeze()
    await untilCutOff(other, 3000)
    await server.restart()
    await (await reelq.enqueue(Ping, null, { queue: "a" })).result()
    owner.thaw()
    owner.send("go")

    expect(await job.result()).toEqual({ pid: owner.pid })
  })

  it("follows a promotion, though its sockets to the demoted primary stay open", async () => {
    const primary = await startServer({ aof: false, args: QUICK_REPLICATION })
    const follows = ["--replicaof", "127.0.0.1", String(primary.port)]
    const replica = await startServer({ aof: false, args: [...QUICK_REPLICATION, ...follows] })
    await untilReplicating(replica)
    const proxy = await startProxy(primary.port)
    const reelq = await openQueue({ url: proxy.url, waitForReplicas: 1 })
    await reelq.work([handle(Ping, () => delay(10, "pong"))], { lease: 1000 })
    const before = await reelq.enqueueMany(Ping, Array(300).fill({ payload: null }))

    await replica.command("REPLICAOF", "NO", "ONE")
    await primary.command("REPLICAOF", "127.0.0.1", replica.port)
    proxy.repoint(replica.port)
    const after = await until(() => reelq.enqueue(Ping, null, { id: "after" }))

    expect(new Set(await Promise.all([...before, after].map((job) => job.result())))).toEqual(new Set(["pong"]))
    expect(await reelq.verify("default")).toMatchObject({ ok: true, jobs: 301 })
  })
})

describe("a write whose reply is lost", () => {
  /** The scripts are loaded first, so that the lost reply is not a NOSCRIPT. */
  const setUp = async () => {
    const proxy = await startProxy(redisUrl())
    const reelq = await openQueue({ url: proxy.url })
    const reports: Array<AttemptReport> = []
    const failsOnce = handle(Ping, (_, ctx) => (ctx.attempt === 1 ? Promise.reject(new Error("once")) : "pong"))
    const work = () => reelq.work([failsOnce], { onAttempt: (report) => reports.push(report) })
    const warmUp = await work()
    await (await reelq.enqueue(Ping, null)).result()
    await warmUp.stop()
    reports.length = 0
    return { proxy, reelq, reports, work }
  }

  it.each([
    ["enqueue", "the payload"],
    ["claim", '"claim"'],
    ["fail", '"fail"'],
    ["complete", '"pong"'],
  ])("counts once: %s", async (_, text) => {
    const { proxy, reelq, reports, work } = await setUp()
    // With room for two more starts, a claim that was charged twice would hold the job back.
    await reelq.configure("default", { rate: { max: 2, per: "1 hour" } })
    const dropped = proxy.dropReply(text)
    const job = await reelq.enqueue(Ping, "the payload")
    await work()
    await dropped

    expect(job.outcome).toBe("enqueued")
    expect(await job.result()).toBe("pong")
    expect(await eventTypes(reelq, job)).toEqual(["enqueued", "started", "failed", "promoted", "started", "completed"])
    await until(() => reports.length === 2)
    expect(reports.map(({ outcome }) => outcome)).toEqual(["retrying", "completed"])
  })

  it("does not bring back a job that has run and been removed before the repeat", async () => {
    const { proxy, reelq } = await setUp()
    const other = await openQueue({ prefix: reelq.prefix })
    await other.work(pong)
    proxy.repoint(await freePort())
    void proxy.dropReply('"gone"')
    const enqueuing = reelq.enqueue(Ping, null, { id: "gone" })
    await until(() => other.result("gone"))
    await other.remove("gone")
    proxy.repoint(Number(new URL(redisUrl()).port))

    expect((await enqueuing).outcome).toBe("enqueued")
    await expect(other.get("gone")).rejects.toMatchObject({ _tag: "JobNotFound" })
  })

  it.each([
    ["note", ["enqueued", "started", "logged", "completed"]],
    ["claim", ["enqueued", "started", "released", "started", "logged", "completed"]],
  ])("counts once when the outage outlasts the call: %s", async (type, history) => {
    const direct = await openQueue()
    const logs = [handle(Ping, (_, ctx) => ctx.log("hello"))]
    const warmUp = await direct.work(logs)
    await (await direct.enqueue(Ping, null)).result()
    await warmUp.stop()
    const proxy = await startProxy(redisUrl())
    const reelq = await openQueue({ url: proxy.url, prefix: direct.prefix, storeTimeout: 1200 })
    const job = await direct.enqueue(Ping, null)
    const dropped = proxy.dropReply(`"${type}"`)
    proxy.repoint(await freePort())
    await reelq.work(logs)
    await dropped
    // A call that began later has given up, so the worker's has too.
    await expect(reelq.counts("default")).rejects.toMatchObject({ reason: "unreachable" })
    proxy.repoint(Number(new URL(redisUrl()).port))

    await job.result()
    expect(await eventTypes(direct, job)).toEqual(history)
  })

  it("ends in an error that says so, even with ioredis's own resending turned off", async () => {
    const proxy = await startProxy(redisUrl())
    const redis = { autoResendUnfulfilledCommands: false }
    const reelq = await openQueue({ url: proxy.url, storeTimeout: 1200, redis })
    await reelq.enqueue(Ping, null)
    proxy.repoint(await freePort())
    void proxy.dropReply("evalsha")

    await expect(reelq.enqueue(Ping, null)).rejects.toMatchObject({ reason: "unreachable", outcomeUnknown: true })
  })
})

describe("with Redis down", () => {
  it("a producer fails within its deadline, even before the first connection", async () => {
    const options = { url: `redis://app:hunter2@127.0.0.1:${await freePort()}`, storeTimeout: 200 }
    const enqueue = Effect.flatMap(Client, (client) => client.enqueue(Ping, null))
    const errors = [
      await connect(options).catch((error) => error),
      await Effect.runPromise(Effect.flip(Effect.provide(enqueue, RedisStore.layer(options)))),
    ]

    for (const error of errors) {
      expect(error).toMatchObject({ _tag: "StoreUnavailable", reason: "unreachable", outcomeUnknown: false })
      expect(error.message).toMatch(/^Cannot reach Redis at 127.0.0.1:\d+: connect ECONNREFUSED/)
    }
  })

  it("enqueue fails, and close ends and can be repeated", async () => {
    const server = await startServer({ aof: false })
    const reelq = await openQueue({ url: server.url, storeTimeout: 1200 })
    await reelq.work(pong, { shutdownGrace: 200 })
    await server.kill()

    await expect(reelq.enqueue(Ping, null)).rejects.toMatchObject({ reason: "unreachable" })
    await Promise.all([reelq.close(), reelq.close()])
    await expect(reelq.enqueue(Ping, null)).rejects.toMatchObject({ reason: "closed" })
  })

  it.each(["kill", "freeze"] as const)("an idle worker stops without waiting out its grace: %s", async (harm) => {
    const server = await startServer({ aof: false })
    const reelq = await openQueue({ url: server.url, storeTimeout: "10 minutes" })
    const worker = await reelq.work(pong, { shutdownGrace: "1 hour" })
    await untilBlocked(server)
    await server[harm]()
    await worker.stop()

    expect(worker.info().state).toBe("stopped")
  })

  it("a stop waits to record an outcome, after an idle worker beside it has left", async () => {
    const server = await startServer({ aof: false })
    const reelq = await openQueue({ url: server.url, storeTimeout: "10 minutes" })
    const idle = await reelq.work(pong, { queues: ["idle"], shutdownGrace: "1 hour" })
    await untilBlocked(server)
    const freezes = handle(Ping, () => void server.freeze())
    const job = await reelq.enqueue(Ping, null)
    const busy = await reelq.work([freezes], { shutdownGrace: "1 hour" })
    await until(() => busy.info().sinceFetch !== undefined)
    const stopping = busy.stop()
    await idle.stop()
    expect(busy.info().state).toBe("draining")
    server.thaw()
    await stopping

    expect(await eventTypes(reelq, job)).toEqual(RAN_ONCE)
  })

  it.each(["kill", "freeze"] as const)("a close that is under way ends, and leaves nothing open: %s", async (harm) => {
    const server = await startServer({ aof: false })
    const reelq = await openQueue({ url: server.url })
    const store = { url: server.url, prefix: reelq.prefix, storeTimeout: 1200 }
    const worker = spawnWorker({ store, worker: { shutdownGrace: 1000 } })
    await reelq.enqueue(Hold, {})
    await worker.waitForOutput("holding")
    worker.send("stop")
    await until(async () => (await reelq.workers())[0]?.state === "draining")
    await server[harm]()

    expect(await worker.exited).toEqual({ code: 0, signal: null })
  })
})

describe("a keyPrefix", () => {
  it("is refused wherever it is given, and the error names prefix", async () => {
    const client = new Redis({ keyPrefix: "app:", lazyConnect: true })
    for (const options of [
      { url: redisUrl(), redis: client.options },
      { url: redisUrl(), redis: client as never },
      { url: `${redisUrl()}?keyPrefix=app:` },
      { cluster: { nodes: [redisUrl()], options: { redisOptions: { keyPrefix: "app:" } } } },
    ]) {
      await expect(connect(options)).rejects.toMatchObject({
        _tag: "InvalidOption",
        message: expect.stringContaining(" prefix"),
      })
    }
  })
})
