// What only Redis can suffer: keys that something else has changed.
import { Redis } from "ioredis"
import { expect, it } from "vitest"
import { rebuildQueue } from "../../adapters/store/contract/rebuild.ts"
import { enqueue, type Rig, withRig } from "../../adapters/store/contract/rig.ts"
import { assertSound } from "../../adapters/store/contract/soundness.ts"
import { VIEWS } from "../../core/views.ts"
import { freshPrefix, redisUrl } from "../support/redis.ts"
import { redisStore } from "./redis-store.ts"

const withKeys = async (test: (rig: Rig, redis: Redis, key: (name: string) => string) => Promise<void>) => {
  const prefix = freshPrefix()
  const redis = new Redis(redisUrl())
  const store = redisStore(() => ({ url: redisUrl(), prefix }))
  try {
    await withRig(store, (rig) => test(rig, redis, (name) => `${prefix}:{${rig.queue}}:${name}`))
  } finally {
    redis.disconnect()
  }
}

it("passes over a record whose JSON is broken, and a rebuild brings its job back", () =>
  withKeys(async (rig, redis, key) => {
    await rig.addAll(["a", "b"])
    await redis.hset(key("jobs"), "a", `${await redis.hget(key("jobs"), "a")}{"runAt":`)
    const { records } = await rig.ask({ type: "inspect", ids: ["a"], events: [], entries: [], ready: [] })
    expect(records).toEqual(["unreadable"])
    expect(await rig.claim()).toMatchObject({ jobs: [{ record: { id: "b" } }], missing: ["a"] })
    await rebuildQueue(rig)
    expect(await rig.take()).toEqual(["a"])
  }))

it.each([...VIEWS, "ready:normal", "ready:critical", "totals", "receipts"])(
  "keeps a log that a rebuild can mend the queue from, when %s has the wrong type",
  (name) =>
    withKeys(async (rig, redis, key) => {
      await rig.start("running", { key: "k", retention: 1000 })
      await rig.start("failing")
      await rig.add("blocked", { key: "k" })
      await rig.add("pending", {}, { expiresIn: 1000 })
      await redis.set(key(name), "wrong")
      for (const command of [
        { type: "complete", ...rig.lease("running"), body: "1" },
        { type: "fail", ...rig.lease("failing"), reason: "error", retryIn: 1, body: "1" },
        { type: "cancel", id: "pending", reason: "requested" },
        { type: "signal", id: "pending", signal: "go", body: "1" },
        enqueue("delayed", {}, { delay: 1 }),
      ] as const) {
        await rig.batch([command])
      }
      await rebuildQueue(rig)
      await rig.run({ type: "admit" })
      expect((await assertSound(rig)).records.size).toBeGreaterThanOrEqual(4)
    }),
)
