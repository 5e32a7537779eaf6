import { describe, expect, it } from "vitest"
import { makeMemoryStore } from "../../adapters/memory/store.ts"
import { type Rig, withRig } from "../../adapters/store/contract/rig.ts"
import { assertSound } from "../../adapters/store/contract/soundness.ts"
import type { Command } from "../../core/store/commands.ts"
import { redisStore } from "../contract/redis-store.ts"
import { redisUrl } from "../support/redis.ts"

const adoption = (step: number, id: string, fields?: Partial<Command<"adopt">>): Command<"adopt"> => ({
  ...{ type: "adopt", id, spareId: `${id}~${step}`, spec: { name: "job", maxAttempts: 3 }, body: "{}" },
  relayed: { queue: "rrq/test", position: `1-${step}` },
  ...fields,
})

const failure = { worker: "rrq", attempt: 2, reason: "error", error: '"boom"' } as const

describe.each([
  ["in memory", makeMemoryStore],
  ["on Redis", redisStore(() => ({ url: redisUrl() }))],
])("adopting a job %s", (_, makeStore) => {
  const test = (name: string, body: (rig: Rig) => Promise<void>) =>
    it(name, () => withRig(makeStore, (rig) => body(rig).then(() => assertSound(rig))))

  test("gives a dead letter a history", async (rig) => {
    await rig.run(adoption(1, "a", { failure }))
    expect(await rig.story("a")).toBe("enqueued started failed")
    await rig.expectLastEvent("a", { body: '"boom"' })
    expect(await rig.record("a")).toMatchObject({ state: "failed", attempt: 2 })
    expect(await rig.take()).toEqual([])
  })

  test("keeps a retry's time and count", async (rig) => {
    await rig.run(adoption(1, "a", { failure, runAt: rig.now + 50 }))
    expect(await rig.claim()).toEqual({ jobs: [], dueIn: 50 })
    rig.advance(50)
    await rig.take()
    await rig.expectLastEvent("a", { type: "started", attempt: 3 })
  })

  test("knows a repeat, even when the job is gone", async (rig) => {
    await rig.run(adoption(1, "a"))
    await rig.run({ type: "remove", id: "a" })
    expect(await rig.run(adoption(1, "a", { failure }))).toEqual({})
    await rig.expectStates({ a: "gone" })
  })

  test("replaces only the job that it names, and only if that is not under way", async (rig) => {
    await rig.run(adoption(1, "a"))
    const replaces = (await rig.record("a"))?.first
    expect(await rig.run(adoption(2, "a", { replaces }))).toEqual({ id: "a" })
    expect(await rig.story("a")).toBe("enqueued replaced")
    await rig.take()
    expect(await rig.run(adoption(3, "a", { replaces }))).toEqual({ id: "a~3" })
    await rig.complete("a")
    expect(await rig.run(adoption(4, "a"))).toEqual({ id: "a~4" })
    expect(await rig.run(adoption(5, "a", { replaces }))).toEqual({ id: "a" })
    expect(await rig.story("a")).toBe("enqueued")
  })

  test("lets it into a full queue", async (rig) => {
    await rig.configure({ maxBacklog: 0 })
    expect(await rig.run(adoption(1, "a"))).toEqual({ id: "a" })
  })
})
