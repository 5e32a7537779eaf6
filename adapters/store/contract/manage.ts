import assert from "node:assert/strict"
import { type Cases, enqueue, type Rig } from "./rig.ts"
import { readLog } from "./snapshot.ts"

const UNFINISHED = ["active", "retrying", "scheduled", "waiting", "pending"] as const

/** One job in each unfinished state, with the state as its id. */
export const addUnfinished = async (rig: Rig): Promise<void> => {
  await rig.start("active", { key: "k" })
  await rig.start("retrying")
  await rig.fail("retrying", 100)
  await rig.add("scheduled", {}, { delay: 100 })
  await rig.add("waiting", { key: "k" })
  await rig.add("pending")
  await rig.expectStates(Object.fromEntries(UNFINISHED.map((state) => [state, state])))
}

export const managing: Cases = {
  "a job can be cancelled in any unfinished state": async (rig) => {
    await addUnfinished(rig)
    for (const id of UNFINISHED.toReversed()) {
      await rig.cancel(id)
      await rig.expectLastEvent(id, { type: "cancelled", reason: "requested" })
    }
    rig.advance(100)
    assert.deepEqual(await rig.take(), [])
    assert.deepEqual(await rig.send({ type: "complete", ...rig.lease("active"), body: "1" }), { refused: "leaseLost" })
  },

  "an ended or unknown job cannot be cancelled": async (rig) => {
    await rig.start("a")
    await rig.complete("a")
    const { replies } = await rig.batch(["a", "b"].map((id) => ({ type: "cancel", id, reason: "requested" })))
    assert.deepEqual(replies, [{ refused: "wrongState", state: "completed" }, { refused: "notFound" }])
  },

  "any job that is not running can be removed, with its history": async (rig) => {
    await addUnfinished(rig)
    const { replies } = await rig.batch([...UNFINISHED, "unknown"].map((id) => ({ type: "remove", id })))
    assert.deepEqual(replies, [{ refused: "wrongState", state: "active" }, {}, {}, {}, {}, { refused: "notFound" }])
    assert.deepEqual(
      (await readLog(rig)).map(({ jobId }) => jobId),
      ["active", "active"],
    )
  },

  "a removal that names a state leaves a job that has moved on": async (rig) => {
    await rig.add("a")
    const reply = await rig.send({ type: "remove", id: "a", state: "failed" })
    assert.deepEqual(reply, { refused: "wrongState", state: "pending" })
    await rig.run({ type: "remove", id: "a", state: "pending" })
  },

  "an id can be removed and used again within one batch": async (rig) => {
    await rig.add("a")
    await rig.batch([{ type: "remove", id: "a" }, enqueue("a", {}, { body: "2" })])
    assert.equal(await rig.story("a"), "enqueued")
    assert.equal((await rig.claim()).jobs[0]?.body, "2")
  },
}
