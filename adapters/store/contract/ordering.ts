import assert from "node:assert/strict"
import { type Cases, enqueue, numbered } from "./rig.ts"

export const ordering: Cases = {
  "jobs start by priority, then in the order they came": async (rig) => {
    await rig.batch([
      enqueue("low", { priority: "low" }),
      enqueue("z"),
      enqueue("high", { priority: "high" }),
      enqueue("a"),
      enqueue("critical", { priority: "critical" }),
    ])
    assert.deepEqual(await rig.take(3), ["critical", "high", "z"])
    assert.deepEqual(await rig.take(), ["a", "low"])
  },

  "a delayed job starts when it is due, not before": async (rig) => {
    await rig.add("delay", {}, { delay: 100 })
    await rig.add("at", {}, { runAt: rig.now + 200 })
    await rig.add("past", {}, { runAt: rig.now - 1 })
    await rig.expectStates({ delay: "scheduled", at: "scheduled", past: "pending" })
    rig.advance(99)
    assert.deepEqual(await rig.take(), ["past"])
    rig.advance(1)
    assert.deepEqual(await rig.take(), ["delay"])
    assert.equal((await rig.claim()).dueIn, 100)
  },

  "priority and order of arrival hold after a delay": async (rig) => {
    await rig.addAll(["z", "m", "a"], {}, { delay: 10 })
    await rig.add("high", { priority: "high" }, { delay: 20 })
    await rig.add("low", { priority: "low" })
    rig.advance(20)
    assert.deepEqual(await rig.take(), ["high", "z", "m", "a", "low"])
  },

  "priority and order of arrival hold after a retry": async (rig) => {
    await rig.addAll(["z", "a"], { priority: "high" })
    await rig.take()
    await rig.fail("a", 10)
    await rig.fail("z", 10)
    await rig.add("normal")
    rig.advance(10)
    assert.deepEqual(await rig.take(), ["z", "a", "normal"])
  },

  "more jobs than one step can move fall due in order": async (rig) => {
    const ids = numbered(600)
    await rig.addAll(ids, {}, { delay: 10 })
    rig.advance(10)
    const started: Array<string> = []
    for (let page = await rig.take(600); page.length > 0; page = await rig.take(600)) started.push(...page)
    assert.deepEqual(started, ids)
  },

  "a job that has not started in time expires, wherever it waits": async (rig) => {
    await rig.start("holder", { key: "k" })
    await rig.add("pending", {}, { expiresIn: 10 })
    await rig.add("scheduled", {}, { expiresIn: 10, delay: 20 })
    await rig.add("blocked", { key: "k" }, { expiresIn: 10 })
    await rig.add("dependant", { dependsOn: ["jobs/holder"] }, { expiresIn: 10 })
    rig.advance(10)
    assert.deepEqual(await rig.take(), [])
    for (const id of ["pending", "scheduled", "blocked", "dependant"]) {
      await rig.expectLastEvent(id, { type: "cancelled", reason: "expired" })
    }
  },

  "a job still expires after a worker with no handler has put it back": async (rig) => {
    await rig.start("a", {}, { expiresIn: 10 })
    await rig.run({ type: "snooze", ...rig.lease("a"), delay: 50, unhandled: true })
    rig.advance(10)
    await rig.sweep()
    await rig.expectLastEvent("a", { type: "cancelled", reason: "expired" })
  },

  "an expired job does not swallow a new one, though no worker has looked": async (rig) => {
    const repeats = [
      ["unique", "unique again", { unique: "u" }],
      ["debounce", "debounce again", { debounce: "d" }],
      ["id", "id", {}],
    ] as const
    for (const [id, again, spec] of repeats) {
      await rig.add(id, spec, { expiresIn: 10, delay: 1 })
      rig.advance(10)
      assert.deepEqual(await rig.add(again, spec, { onDuplicate: "rerunEnded" }), { outcome: "enqueued" })
    }
    assert.deepEqual(await rig.take(), ["unique again", "debounce again", "id"])
  },

  "a job that has fallen due is ahead of a later one with its key, though no worker has looked": async (rig) => {
    await rig.add("first", { key: "k" }, { delay: 10 })
    rig.advance(10)
    await rig.add("second", { key: "k" })
    assert.deepEqual(await rig.take(), ["first"])
  },

  "a running job does not expire": async (rig) => {
    await rig.start("a", { unique: "u" }, { expiresIn: 10 })
    rig.advance(10)
    await rig.sweep()
    assert.deepEqual(await rig.add("b", { unique: "u" }), { outcome: "duplicate", id: "a" })
    await rig.complete("a")
  },

  "a job that has started never expires": async (rig) => {
    await rig.start("a", {}, { expiresIn: 10 })
    await rig.fail("a", 50)
    rig.advance(50)
    assert.deepEqual(await rig.take(), ["a"])
  },
}
