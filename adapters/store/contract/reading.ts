import assert from "node:assert/strict"
import { LIMITS } from "../../../core/limits.ts"
import { comparePositions, LOG_START, timeOf } from "../../../core/position.ts"
import type { Query } from "../../../core/store/queries.ts"
import { readyEntry, viewEntries } from "../../../core/views.ts"
import { type Cases, numbered, START } from "./rig.ts"
import { readLog } from "./snapshot.ts"

const AWKWARD = '{ "a":[], "n":9007199254740991, "f":1.10, "s":"é😀/\\u0000\\ud800\\t" }\n'

export const reading: Cases = {
  "bodies and metadata come back exactly, through delay, retry and dead letter": async (rig) => {
    const metadata = JSON.parse('{"a":[],"o":{},"n":9007199254740991,"z":null,"__proto__":{"x":1}}')
    await rig.add("a", { metadata }, { body: AWKWARD, delay: 1 })
    rig.advance(1)
    for (const retryIn of [0, undefined]) {
      await rig.take()
      await rig.run({ type: "fail", ...rig.lease("a"), reason: "error", retryIn, body: AWKWARD })
    }
    await rig.run({ type: "requeue", id: "a" })
    const [job] = (await rig.claim()).jobs
    assert.deepEqual([job?.body, job?.spec.metadata], [AWKWARD, metadata])
    await rig.complete("a", AWKWARD)
    const bodies = (await readLog(rig)).filter(({ size }) => size > 0).map(({ body, size }) => [body, size])
    assert.deepEqual(bodies, Array(4).fill([AWKWARD, Buffer.byteLength(AWKWARD)]))
    assert.equal((await rig.run({ type: "follow", id: "a", by: "q/x" })).body, AWKWARD)
  },

  "large payloads are claimed over several calls, with none skipped": async (rig) => {
    const ids = numbered(6)
    await rig.addAll(ids, {}, { body: "1".repeat(LIMITS.payloadBytes) })
    const started: Array<string> = []
    for (let more = true; more; ) {
      const claim = await rig.claim()
      started.push(...claim.jobs.map(({ record }) => record.id))
      more = claim.more ?? false
    }
    assert.deepEqual(started, ids)
  },

  "`jobs` gives the events that hold a payload, progress, error and result": async (rig) => {
    const read = async (bodies: boolean): Promise<object> => {
      const [unknown, job] = await rig.ask({ type: "jobs", ids: ["unknown", "a"], bodies })
      assert.deepEqual([unknown, job?.record], [undefined, await rig.record("a")])
      return Object.fromEntries(job?.events.map(({ type, body }) => [type, body]) ?? [])
    }
    await rig.start("a")
    for (const body of ["1", "2"]) await rig.run({ type: "note", ...rig.lease("a"), kind: "progressed", body })
    await rig.fail("a", 0)
    assert.deepEqual(await read(false), { enqueued: undefined, progressed: undefined, failed: '"boom"' })
    await rig.take()
    await rig.complete("a", "3")
    assert.deepEqual(await read(true), { enqueued: "{}", progressed: "2", completed: "3" })
  },

  "`history` and `log` read any stretch": async (rig) => {
    await rig.start("a")
    await rig.add("b")
    await rig.complete("a")
    const [enqueued, started, other, completed] = await readLog(rig)
    assert.ok(enqueued && started && other)
    assert.deepEqual(await rig.ask({ type: "history", id: "a" }), [completed, started, enqueued])
    const stretch = { from: started.position, after: enqueued.position }
    assert.deepEqual(await rig.ask({ type: "history", id: "a", ...stretch }), [started])
    assert.deepEqual(await rig.ask({ type: "history", id: "unknown" }), [])
    const { body, ...bare } = other
    const page = await rig.ask({ type: "log", after: enqueued.position, limit: 2, bodies: false })
    assert.deepEqual(page, { events: [started, bare], removedThrough: LOG_START })
  },

  "positions carry the time, and go forward even when the clock goes back": async (rig) => {
    await rig.add("a")
    rig.advance(-1000)
    await rig.add("b")
    const [first = "", second = ""] = (await readLog(rig)).map(({ position }) => position)
    assert.equal(timeOf(first), START)
    assert.ok(comparePositions(first, second) < 0)
    assert.deepEqual(await rig.take(), ["a", "b"])
  },

  "`view` pages both ways in byte order, even from a member that has gone": async (rig) => {
    await rig.addAll(["😀", "ｚ", "b", "a", "B"])
    const members = async (fields: Partial<Query<"view">>): Promise<string> =>
      (await rig.ask({ type: "view", view: "pending", limit: 9, ...fields })).map(({ member }) => member).join("")
    const after = { member: "b", score: rig.now }
    assert.equal(await members({}), "Babｚ😀")
    assert.equal(await members({ offset: 1, limit: 2, reverse: true }), "ｚb")
    assert.deepEqual([await members({ after }), await members({ after, reverse: true })], ["ｚ😀", "aB"])
    await rig.cancel("b")
    assert.deepEqual([await members({ after }), await members({ after, reverse: true })], ["ｚ😀", "aB"])
  },

  "`inspect` says what is there and what is not": async (rig) => {
    await rig.add("a")
    const record = await rig.record("a")
    const ready = record && readyEntry(record)
    assert.ok(record && ready)
    const answer = await rig.ask({
      type: "inspect",
      ids: ["b", "a"],
      events: ["1-0", record.first],
      entries: [{ view: "failed", member: "a" }, ...viewEntries(record)],
      ready: [{ ...ready, id: "b" }, ready],
    })
    const found = [false, true]
    const scores = [undefined, rig.now]
    assert.deepEqual(answer, {
      position: record.last,
      records: [undefined, record],
      events: found,
      scores,
      ready: found,
    })
  },

  "`overview` gives the time, the newest position and the longest wait": async (rig) => {
    const empty = await rig.ask({ type: "overview" })
    assert.deepEqual([empty.position, empty.oldestPendingAt, empty.settings], [LOG_START, undefined, {}])
    await rig.add("a")
    rig.advance(5)
    await rig.add("b")
    const { now, position, oldestPendingAt } = await rig.ask({ type: "overview" })
    assert.deepEqual([now, position, oldestPendingAt], [START + 5, (await rig.record("b"))?.last, START])
  },
}
