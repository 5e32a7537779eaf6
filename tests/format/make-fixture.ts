// Writes the fixture of today's format, as the Redis commands that restore it. Run it once, when FORMAT is raised:
// node --import tsx tests/format/make-fixture.ts
import { writeFileSync } from "node:fs"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Redis } from "ioredis"
import { Client } from "reelq"
import { Store } from "reelq/store"
import { openReelq, type Reelq } from "../../adapters/promises/reelq.ts"
import { FORMAT, READERS } from "../../adapters/redis/keys.ts"
import { endpointOf } from "../../adapters/redis/options.ts"
import { makeRedisStore } from "../../adapters/redis/store.ts"
import { startRedis } from "../../adapters/testing/redis/start.ts"
import type { Command } from "../../core/store/commands.ts"
import { Broken, Echo, Far, Flaky, handlersOf, Nap, Order, Parent, QUEUES, Sum } from "./jobs.ts"

const server = await startRedis()
const { url } = server

// Long ago, so that every delay and lease in the fixture has passed by the time a test opens it.
const offset = Date.parse("2024-03-01") - Date.now()
const openStore = makeRedisStore(endpointOf({ url }), () => Date.now() + offset)

/** Straight to the store, as a process that dies right after would leave it. */
const leaveBehind = (queue: string, command: Command) =>
  Effect.runPromise(Effect.scoped(Effect.flatMap(openStore, (store) => store.execute(queue, [command]))))

const fill = async (reelq: Reelq) => {
  const forEver = { age: Number.POSITIVE_INFINITY }
  const retention = { completed: forEver, failed: forEver, cancelled: forEver }
  for (const queue of QUEUES) await reelq.configure(queue, { retention })

  const ample = { max: 1000, per: "1 minute" } as const
  await reelq.configure("main", { rate: ample, keyRate: ample })

  await reelq.enqueue(Echo, { list: [], big: 9007199254740991, text: "é😀" }, { id: "completed", metadata: { a: [] } })
  for (const [id, job] of Object.entries({ retrying: Flaky, failed: Broken, signal: Order, sleeping: Nap })) {
    await reelq.enqueue(job, null, { id })
  }
  await reelq.enqueue(Parent, "from the child", { id: "parent" })
  await (await reelq.work(handlersOf("old"), { burst: true })).done()

  await reelq.enqueue(Echo, "active", { id: "active", key: "grace", expiresIn: "1 minute" })
  const claim = { worker: "gone", token: "t", limit: 1, lease: 1000, maxCrashes: 5, takesSuspect: true }
  await leaveBehind("main", { type: "claim", ...claim })

  await reelq.enqueue(Echo, "pending", { id: "pending" })
  await reelq.enqueue(Echo, "long ".repeat(120), { id: "long", priority: "high" })
  await reelq.enqueue(Echo, "scheduled", { id: "scheduled", delay: "1 minute" })
  await reelq.enqueue(Echo, "unique", { id: "unique", unique: { key: "once", ttl: Number.POSITIVE_INFINITY } })
  for (const id of ["holder", "blocked"]) await reelq.enqueue(Echo, id, { id, key: "ada" })
  for (const draft of [1, 2]) await reelq.enqueue(Echo, draft, { debounce: { key: "save", window: "1 minute" } })
  await reelq.cancel(await reelq.enqueue(Echo, null, { id: "cancelled" }))
  await reelq.enqueue(Far, 7, { id: "dependency" })
  const spec = { name: Sum.name, maxAttempts: 5, dependsOn: ["other/dependency"] }
  await leaveBehind("main", { type: "enqueue", id: "dependant", spec, body: "" })

  await reelq.schedule("yearly", Echo, "tick", { cron: "0 0 29 2 *", timezone: "Europe/Paris", priority: "low" })
  await leaveBehind("main", { type: "holdSubscription", name: "audit", owner: "gone", lease: 0, from: "0-0" })
}

const commandsFor = async (redis: Redis, key: string): Promise<string[][]> => {
  const type = await redis.type(key)
  if (type === "set") return [["SADD", key, ...(await redis.smembers(key))]]
  if (type === "hash") return Object.entries(await redis.hgetall(key)).map((field) => ["HSET", key, ...field])
  if (type === "zset") {
    const members = await redis.zrange(key, "0", "-1")
    return Promise.all(members.map(async (member) => ["ZADD", key, String(await redis.zscore(key, member)), member]))
  }
  if (type !== "stream") throw new Error(`${key} is a ${type}, which fixtures cannot hold yet`)
  const entries = (await redis.xrange(key, "-", "+")).map(([id, fields]) => ["XADD", key, id, ...fields])
  return key.includes(":ready:") ? [...entries, ["XGROUP", "CREATE", key, READERS.group, "0", "MKSTREAM"]] : entries
}

const reelq = await openReelq(Layer.provideMerge(Client.layer, Layer.effect(Store, openStore)))
await fill(reelq)
await reelq.close()

const redis = new Redis(url, { protocol: 2 })
const commands = await Promise.all((await redis.keys("*")).sort().map((key) => commandsFor(redis, key)))
const lines = commands.flat().map((command) => `${JSON.stringify(command)}\n`)
// A released fixture is never written again.
writeFileSync(new URL(`format-${FORMAT}.jsonl`, import.meta.url), lines.join(""), { flag: "wx" })
redis.disconnect()
await server.stop()
