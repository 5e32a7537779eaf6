import assert from "node:assert/strict"
import * as Effect from "effect/Effect"
import type { Command } from "../../../core/store/commands.ts"
import type { WorkerInfo } from "../../../core/store/port.ts"
import { type Cases, enqueue, START } from "./rig.ts"

const worker = (id: string): Omit<WorkerInfo, "seenAt"> => ({
  id,
  host: "host",
  pid: 1,
  state: "running",
  queues: ["jobs"],
  concurrency: 1,
  startedAt: 0,
  completed: 0,
  retried: 0,
  failed: 0,
  active: 0,
  jobs: [],
})

export const wholeStore: Cases = {
  "queues are apart, and listed once they are written to": async (rig) => {
    await rig.on("read only").ask({ type: "overview" })
    await rig.on("z").add("a")
    assert.deepEqual(await rig.add("a"), { outcome: "enqueued" })
    await rig.cancel("a")
    await rig.on("z").expectStates({ a: "pending" })
    assert.deepEqual(await Effect.runPromise(rig.store.queues), ["jobs", "z"])
  },

  "an unknown command is refused, and its batch goes on": async (rig) => {
    const { replies } = await rig.batch([{ type: "teleport" } as object as Command, enqueue("a")])
    assert.deepEqual(replies, [{ refused: "unsupported" }, { outcome: "enqueued" }])
    assert.deepEqual((await rig.batch([])).replies, [])
  },

  "claims at the same moment never share a job": async (rig) => {
    const ids = [..."abcdefgh"]
    await rig.addAll(ids)
    assert.deepEqual((await Promise.all(ids.map(() => rig.take(2)))).flat().sort(), ids)
  },

  "a caller shares no object with the store": async (rig) => {
    const metadata = { tags: ["kept"] }
    await rig.add("a", { metadata })
    metadata.tags.push("changed by the producer")
    const [job] = (await rig.claim()).jobs
    assert.ok(job)
    Object.assign(job.record, { state: "failed" })
    Object.assign(job.spec.metadata ?? {}, { tags: [] })
    Object.assign((await rig.ask({ type: "overview" })).settings, { paused: true })
    await rig.run({ type: "release", ...rig.lease("a") })
    assert.deepEqual((await rig.claim()).jobs[0]?.spec.metadata, { tags: ["kept"] })
  },

  "a worker is listed until its heartbeat runs out or it leaves": async (rig) => {
    const { heartbeat, workers } = rig.store
    for (const [id, ttl] of Object.entries({ stays: 100, dies: 99, leaves: 100 })) {
      await Effect.runPromise(heartbeat(worker(id), ttl))
    }
    assert.equal((await Effect.runPromise(workers)).length, 3)
    await Effect.runPromise(heartbeat(worker("leaves"), 0))
    rig.advance(99)
    assert.deepEqual(await Effect.runPromise(workers), [{ ...worker("stays"), seenAt: START }])
  },

  "the store says where it is": async (rig) => {
    const { address, warnings } = await Effect.runPromise(rig.store.info)
    assert.match(address, /\S/)
    assert.ok(Array.isArray(warnings))
  },
}
