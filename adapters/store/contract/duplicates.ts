import assert from "node:assert/strict"
import { type Cases, enqueue } from "./rig.ts"

const ENQUEUED = { outcome: "enqueued" }
const DUPLICATE = { outcome: "duplicate", id: "a" }

export const duplicates: Cases = {
  "a repeated id gives the existing job, within one batch too": async (rig) => {
    assert.deepEqual((await rig.batch([enqueue("a"), enqueue("a")])).replies, [ENQUEUED, DUPLICATE])
    assert.deepEqual(await rig.add("a", {}, { onDuplicate: "return" }), DUPLICATE)
    assert.equal(await rig.story("a"), "enqueued")
  },

  "`fail` refuses a repeated id, and the batch goes on": async (rig) => {
    const { replies } = await rig.batch([enqueue("a"), enqueue("a", {}, { onDuplicate: "fail" }), enqueue("b")])
    assert.deepEqual(replies, [ENQUEUED, { refused: "duplicate", id: "a" }, ENQUEUED])
  },

  "`replace` gives an unstarted job its new payload, options and time": async (rig) => {
    await rig.add("a")
    const reply = await rig.add("a", { priority: "high" }, { onDuplicate: "replace", body: "2", delay: 10 })
    assert.deepEqual(reply, { outcome: "replaced", id: "a" })
    assert.deepEqual(await rig.take(), [])
    rig.advance(10)
    const [job] = (await rig.claim()).jobs
    assert.deepEqual([job?.body, job?.record.priority], ["2", "high"])
  },

  "`replace` leaves a job that has ever started": async (rig) => {
    await rig.start("a")
    await rig.run({ type: "release", ...rig.lease("a") })
    assert.deepEqual(await rig.add("a", {}, { onDuplicate: "replace" }), DUPLICATE)
  },

  "`rerunEnded` starts afresh once the job has ended": async (rig) => {
    await rig.start("a")
    assert.deepEqual(await rig.add("a", {}, { onDuplicate: "rerunEnded" }), DUPLICATE)
    await rig.complete("a")
    assert.deepEqual(await rig.add("a", {}, { onDuplicate: "rerunEnded" }), ENQUEUED)
    assert.equal(await rig.story("a"), "enqueued")
  },

  "`rerunFailed` starts afresh only after a failure": async (rig) => {
    await rig.addAll(["a", "b"])
    await rig.take()
    await rig.complete("a")
    await rig.fail("b")
    assert.deepEqual(await rig.add("a", {}, { onDuplicate: "rerunFailed" }), DUPLICATE)
    assert.deepEqual(await rig.add("b", {}, { onDuplicate: "rerunFailed" }), ENQUEUED)
  },

  "a unique key is held while its job is unfinished": async (rig) => {
    await rig.start("a", { unique: "u" })
    assert.deepEqual(await rig.add("b", { unique: "u" }), DUPLICATE)
    assert.deepEqual(await rig.add("b", { unique: "u" }, { onDuplicate: "fail" }), { refused: "duplicate", id: "a" })
    assert.deepEqual(await rig.add("other", { unique: "u2" }), ENQUEUED)
    await rig.complete("a")
    assert.deepEqual(await rig.add("b", { unique: "u" }), ENQUEUED)
  },

  "a unique key with a ttl outlasts its job": async (rig) => {
    await rig.start("a", { unique: "u" }, { uniqueTtl: 100 })
    await rig.complete("a")
    await rig.run({ type: "remove", id: "a" })
    rig.advance(99)
    await rig.sweep()
    assert.deepEqual(await rig.add("b", { unique: "u" }), DUPLICATE)
    rig.advance(1)
    assert.deepEqual(await rig.add("b", { unique: "u" }), ENQUEUED)
  },

  "a ttl covers at least the job's delay": async (rig) => {
    await rig.add("a", { unique: "u" }, { uniqueTtl: 10, delay: 100 })
    await rig.cancel("a")
    rig.advance(99)
    assert.deepEqual(await rig.add("b", { unique: "u" }), DUPLICATE)
  },

  "a dead letter is not requeued while another job has its unique key": async (rig) => {
    await rig.start("b", { unique: "u" })
    await rig.fail("b")
    await rig.add("a", { unique: "u" })
    assert.deepEqual(await rig.send({ type: "requeue", id: "b" }), { refused: "duplicate", id: "a" })
  },

  "a throttle lets the first call of each window through": async (rig) => {
    const throttle = { key: "t", window: 100 }
    assert.deepEqual(await rig.add("a", {}, { throttle }), ENQUEUED)
    rig.advance(99)
    assert.deepEqual(await rig.add("b", {}, { throttle }), { outcome: "throttled", id: "a" })
    assert.deepEqual(await rig.add("other", {}, { throttle: { key: "t2", window: 100 } }), ENQUEUED)
    rig.advance(1)
    assert.deepEqual(await rig.add("b", {}, { throttle }), ENQUEUED)
  },
}
