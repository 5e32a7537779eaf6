import assert from "node:assert/strict"
import type { Cases } from "./rig.ts"

export const retries: Cases = {
  "a failed attempt is retried after its wait": async (rig) => {
    await rig.start("a")
    await rig.fail("a", 100)
    await rig.expectStates({ a: "retrying" })
    rig.advance(99)
    assert.deepEqual(await rig.claim(), { jobs: [], dueIn: 1 })
    rig.advance(1)
    assert.deepEqual(await rig.take(), ["a"])
    await rig.expectLastEvent("a", { type: "started", attempt: 2 })
  },

  "the last attempt's failure dead-letters the job": async (rig) => {
    await rig.start("a", { maxAttempts: 2 })
    await rig.fail("a", 0)
    await rig.take()
    await rig.fail("a", 0)
    await rig.expectStates({ a: "failed" })
    await rig.expectLastEvent("a", { type: "failed", reason: "error", body: '"boom"' })
    const { totals } = await rig.ask({ type: "overview" })
    assert.deepEqual(totals, { events: 6, enqueued: 1, completed: 0, retried: 1, failed: 1, cancelled: 0 })
  },

  "a failure that asks for no retry dead-letters the job at once": async (rig) => {
    await rig.start("a")
    await rig.fail("a")
    await rig.expectStates({ a: "failed" })
  },

  "a requeue gives a dead letter all its attempts again": async (rig) => {
    await rig.start("a", { maxAttempts: 2 })
    await rig.fail("a", 0)
    await rig.take()
    await rig.fail("a", 0)
    await rig.run({ type: "requeue", id: "a" })
    await rig.take()
    await rig.expectLastEvent("a", { type: "started", attempt: 1 })
    await rig.fail("a", 0)
    await rig.expectStates({ a: "retrying" })
  },

  "only a dead letter can be requeued": async (rig) => {
    await rig.add("a")
    assert.deepEqual(await rig.send({ type: "requeue", id: "a" }), { refused: "wrongState", state: "pending" })
    assert.deepEqual(await rig.send({ type: "requeue", id: "b" }), { refused: "notFound" })
  },

  "snoozes and releases use no attempt": async (rig) => {
    await rig.start("a", { maxAttempts: 2 })
    await rig.run({ type: "snooze", ...rig.lease("a"), delay: 50 })
    assert.deepEqual(await rig.take(), [])
    rig.advance(50)
    await rig.take()
    await rig.run({ type: "release", ...rig.lease("a") })
    await rig.take()
    await rig.expectLastEvent("a", { type: "started", attempt: 1 })
    await rig.fail("a", 0)
    await rig.expectStates({ a: "retrying" })
  },

  "a job remembers since when no worker has had a handler for it": async (rig) => {
    const since = rig.now
    await rig.add("a")
    for (let round = 0; round < 2; round++) {
      await rig.take()
      await rig.run({ type: "snooze", ...rig.lease("a"), delay: 10, unhandled: true })
      rig.advance(10)
    }
    assert.equal((await rig.claim()).jobs[0]?.record.unhandledSince, since)
  },
}
