import assert from "node:assert/strict"
import type { Command } from "../../../core/store/commands.ts"
import { type Cases, enqueue, LEASE, type Rig } from "./rig.ts"

const everyWrite = (lease: ReturnType<Rig["lease"]>): ReadonlyArray<Command> => [
  { type: "renew", ...lease, lease: LEASE },
  { type: "note", ...lease, kind: "progressed", body: "1" },
  { type: "completeStep", ...lease, step: "step", body: "1" },
  { type: "setTimer", ...lease, step: "nap", duration: 1 },
  { type: "startChild", ...lease, step: "call", job: "jobs/child" },
  { type: "suspend", ...lease, inbox: 0 },
  { type: "snooze", ...lease, delay: 1 },
  { type: "release", ...lease },
  { type: "fail", ...lease, reason: "error", body: "1" },
  { type: "complete", ...lease, body: "1" },
]

const crash = async (rig: Rig): Promise<void> => {
  await rig.take()
  rig.advance(LEASE)
  await rig.sweep()
}

export const leases: Cases = {
  "a claim gives the record, the spec and the payload": async (rig) => {
    const command = enqueue("a", { metadata: { tenant: 7 } }, { body: "[1]" })
    assert.deepEqual(await rig.send(command), { outcome: "enqueued" })
    const { jobs } = await rig.claim({ worker: "ada" })
    assert.deepEqual(jobs, [{ record: await rig.record("a"), spec: command.spec, body: "[1]" }])
    await rig.expectLastEvent("a", { type: "started", worker: "ada", token: rig.lease("a").token, attempt: 1 })
    await rig.complete("a")
    assert.equal(await rig.story("a"), "enqueued started completed")
  },

  "a claim takes no more than its limit, and says when more is left": async (rig) => {
    await rig.addAll(["a", "b", "c"])
    const first = await rig.claim({ limit: 2 })
    assert.deepEqual([first.jobs.length, first.more], [2, true])
    const second = await rig.claim({ limit: 2 })
    assert.deepEqual([second.jobs.length, second.more], [1, undefined])
  },

  "a job is recovered when its lease ends, not before, and uses no attempt": async (rig) => {
    await rig.start("a")
    rig.advance(LEASE - 1)
    assert.deepEqual(await rig.claim(), { jobs: [], dueIn: 1 })
    rig.advance(1)
    assert.deepEqual(await rig.take(), ["a"])
    assert.equal(await rig.story("a"), "enqueued started crashed started")
    await rig.expectLastEvent("a", { attempt: 1 })
  },

  "a renewed lease lasts, and adds no event": async (rig) => {
    await rig.start("a")
    rig.advance(LEASE - 1)
    await rig.run({ type: "renew", ...rig.lease("a"), lease: LEASE })
    rig.advance(LEASE - 1)
    await rig.sweep()
    assert.equal(await rig.story("a"), "enqueued started")
  },

  "a renewal saves a job from a sweep later in the same batch": async (rig) => {
    await rig.start("a")
    rig.advance(LEASE)
    await rig.batch([
      { type: "renew", ...rig.lease("a"), lease: LEASE },
      { type: "sweep", maxCrashes: 5 },
    ])
    await rig.expectStates({ a: "active" })
  },

  "every write with a stale token is refused": async (rig) => {
    await rig.start("a")
    const stale = rig.lease("a")
    rig.advance(LEASE)
    await rig.take()
    const commands = [...everyWrite(stale), ...everyWrite({ id: "unknown", token: stale.token })]
    assert.deepEqual(
      (await rig.batch(commands)).replies,
      commands.map(() => ({ refused: "leaseLost" })),
    )
    assert.equal(await rig.story("a"), "enqueued started crashed started")
  },

  "an outcome is recorded once": async (rig) => {
    await rig.start("a")
    await rig.complete("a")
    await rig.batch(everyWrite(rig.lease("a")))
    assert.equal(await rig.story("a"), "enqueued started completed")
  },

  "a recovered job does not go to the back of the line": async (rig) => {
    await rig.start("a", { priority: "low" })
    await rig.add("b", { priority: "high" })
    rig.advance(LEASE)
    assert.deepEqual(await rig.take(), ["a", "b"])
  },

  "a job that keeps crashing is dead-lettered": async (rig) => {
    await rig.add("a")
    for (let crashes = 0; crashes < 4; crashes++) await crash(rig)
    await rig.expectStates({ a: "pending" })
    await crash(rig)
    await rig.expectLastEvent("a", { type: "failed", reason: "crashes" })
  },

  "a claim takes one suspect at most, and none unless it offers to": async (rig) => {
    await rig.addAll(["a", "b"])
    await crash(rig)
    await crash(rig)
    const { jobs, dueIn = 0 } = await rig.claim({ takesSuspect: false })
    assert.deepEqual(jobs, [])
    await rig.expectLastEvent("a", { type: "deferred", reason: "isolation" })
    rig.advance(dueIn)
    assert.deepEqual(await rig.take(), ["a"])
    await rig.expectStates({ b: "scheduled" })
  },
}
