import assert from "node:assert/strict"
import type { Cases } from "./rig.ts"

export const limits: Cases = {
  "settings are merged, and null restores a default": async (rig) => {
    await rig.configure({ concurrency: 2, maxBacklog: 9, retention: { completed: { age: 5, count: 6 } } })
    const changes = { maxBacklog: null, paused: false, retention: { completed: { age: null, bytes: 7 } } }
    const settings = { concurrency: 2, paused: false, retention: { completed: { count: 6, bytes: 7 } } }
    assert.deepEqual(await rig.send({ type: "configure", changes }), { settings })
    assert.deepEqual((await rig.ask({ type: "overview" })).settings, settings)
  },

  "a paused queue starts nothing, while jobs still come and finish": async (rig) => {
    await rig.start("a")
    await rig.configure({ paused: true })
    await rig.add("b")
    await rig.complete("a")
    assert.deepEqual(await rig.claim(), { jobs: [], held: "paused" })
    await rig.configure({ paused: false })
    assert.deepEqual(await rig.take(), ["b"])
  },

  "concurrency holds across claims": async (rig) => {
    await rig.configure({ concurrency: 2 })
    await rig.addAll(["a", "b", "c", "d"])
    assert.deepEqual(await rig.take(1), ["a"])
    const { jobs, held, more } = await rig.claim()
    assert.deepEqual([jobs.length, held, more], [1, "limited", undefined])
    await rig.complete("a")
    assert.deepEqual(await rig.take(), ["c"])
  },

  "a rate holds over any span, and jobs held back keep their place": async (rig) => {
    await rig.configure({ rate: { max: 2, per: 100 } })
    await rig.addAll(["z", "y", "x", "w"])
    assert.deepEqual(await rig.take(1), ["z"])
    rig.advance(60)
    assert.deepEqual(await rig.take(), ["y"])
    assert.deepEqual(await rig.claim(), { jobs: [], held: "limited", dueIn: 40 })
    await rig.add("high", { priority: "high" })
    rig.advance(40)
    assert.deepEqual(await rig.take(), ["high"])
    rig.advance(100)
    assert.deepEqual(await rig.take(), ["x", "w"])
  },

  "a lowered rate waits until enough starts have left its span": async (rig) => {
    await rig.configure({ rate: { max: 2, per: 100 } })
    await rig.start("a")
    rig.advance(30)
    await rig.start("b")
    await rig.add("c")
    await rig.configure({ rate: { max: 1, per: 100 } })
    assert.equal((await rig.claim()).dueIn, 100)
  },

  "a rate with a shorter span is not held up by starts under the longer one": async (rig) => {
    await rig.configure({ rate: { max: 1, per: 100_000 } })
    await rig.start("a")
    await rig.addAll(["b", "c"])
    await rig.configure({ rate: { max: 1, per: 10 } })
    rig.advance(10)
    assert.deepEqual(await rig.take(), ["b"])
  },

  "a job that its key's rate put off starts once that rate is lifted, raised or shortened": async (rig) => {
    const slow = { max: 1, per: 100_000 }
    for (const [key, keyRate] of Object.entries({ a: null, b: { ...slow, max: 2 }, c: { ...slow, per: 10 } })) {
      await rig.configure({ keyRate: slow })
      await rig.start(`${key}1`, { key })
      await rig.complete(`${key}1`)
      await rig.add(`${key}2`, { key })
      assert.deepEqual(await rig.take(), [])
      await rig.run({ type: "admit" })
      await rig.expectStates({ [`${key}2`]: "scheduled" })

      await rig.configure({ keyRate })
      await rig.run({ type: "admit" })
      assert.deepEqual(await rig.take(), [`${key}2`])
      // A job that has asked for its wait keeps it.
      await rig.run({ type: "snooze", ...rig.lease(`${key}2`), delay: 100 })
    }
  },

  "a start counts once towards the queue's rate when its key has a rate too": async (rig) => {
    await rig.configure({ rate: { max: 2, per: 100 }, keyRate: { max: 5, per: 100 } })
    await rig.start("a", { key: "k" })
    await rig.addAll(["b", "c"])
    assert.deepEqual(await rig.take(), ["b"])
  },

  "maxBacklog refuses new jobs, but not repeats or children": async (rig) => {
    await rig.configure({ maxBacklog: 2 })
    await rig.start("running")
    await rig.add("a")
    await rig.add("b", {}, { delay: 100 })
    assert.deepEqual(await rig.add("c"), { refused: "queueFull", max: 2 })
    assert.deepEqual(await rig.add("a"), { outcome: "duplicate", id: "a" })
    const relayed = { queue: "parents", position: "1-0" }
    assert.deepEqual(await rig.add("child", {}, { relayed }), { outcome: "enqueued" })
    await rig.expectStates({ c: "gone" })
  },
}
