import assert from "node:assert/strict"
import type { Cases, Rig } from "./rig.ts"

const trigger = (rig: Rig, id: string, maxWait?: number): ReturnType<Rig["add"]> =>
  rig.add(id, { debounce: "d" }, { body: `"${id}"`, delay: 100, maxWait })

const startedBodies = async (rig: Rig): Promise<ReadonlyArray<string>> =>
  (await rig.claim()).jobs.map(({ body }) => JSON.parse(body))

export const debouncing: Cases = {
  "the last payload wins, and the timer restarts": async (rig) => {
    await trigger(rig, "v1")
    rig.advance(99)
    assert.deepEqual(await trigger(rig, "v2"), { outcome: "replaced", id: "v1" })
    rig.advance(99)
    assert.deepEqual(await startedBodies(rig), [])
    rig.advance(1)
    assert.deepEqual(await startedBodies(rig), ["v2"])
  },

  "steady triggers put a job off no longer than maxWait": async (rig) => {
    for (const id of ["v1", "v2", "v3"]) {
      await trigger(rig, id, 240)
      assert.deepEqual(await startedBodies(rig), [])
      rig.advance(80)
    }
    assert.deepEqual(await startedBodies(rig), ["v3"])
  },

  "a job that has fallen due takes the new payload and keeps its place": async (rig) => {
    await trigger(rig, "v1")
    rig.advance(100)
    await rig.sweep()
    await rig.add("later", {}, { body: '"later"' })
    await trigger(rig, "v2")
    assert.deepEqual(await startedBodies(rig), ["v2", "later"])
  },

  "triggers during a run give exactly one follow-up, after it": async (rig) => {
    await trigger(rig, "v1")
    rig.advance(100)
    await rig.take()
    assert.deepEqual(await trigger(rig, "v2"), { outcome: "enqueued" })
    rig.advance(100)
    assert.deepEqual(await startedBodies(rig), [])
    assert.deepEqual(await trigger(rig, "v3"), { outcome: "replaced", id: "v2" })
    await rig.complete("v1")
    assert.deepEqual(await startedBodies(rig), ["v3"])
  },
}
