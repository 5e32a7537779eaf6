import assert from "node:assert/strict"
import { DEFAULTS } from "../../../core/defaults.ts"
import type { JobSpec } from "../../../core/events.ts"
import { type Cases, numbered, type Rig } from "./rig.ts"
import { readLog } from "./snapshot.ts"
import { hold, newest } from "./subscribers.ts"

/** Each job weighs 100 bytes, and ends a millisecond before the next begins. */
const finish = async (rig: Rig, ids: ReadonlyArray<string>, spec?: Partial<JobSpec>): Promise<void> => {
  for (const id of ids) {
    await rig.start(id, spec, { body: "1".repeat(50) })
    await rig.complete(id, "2".repeat(50))
    rig.advance(1)
  }
}

const expectAfter = async (rig: Rig, wait: number, states: Parameters<Rig["expectStates"]>[0]): Promise<void> => {
  rig.advance(wait)
  await rig.sweep()
  await rig.expectStates(states)
}

export const retention: Cases = {
  "by default ended jobs go by age, with their histories, and unfinished ones never": async (rig) => {
    await rig.start("failed")
    await rig.fail("failed")
    await finish(rig, ["completed"])
    await rig.addAll(["cancelled", "pending"])
    await rig.cancel("cancelled")
    const { completed, failed } = DEFAULTS.retention
    assert.equal((await rig.sweep()).dueIn, completed.age - 1)
    await expectAfter(rig, completed.age - 2, { completed: "completed" })
    await expectAfter(rig, 2, { completed: "gone", cancelled: "gone", failed: "failed" })
    await expectAfter(rig, failed.age, { failed: "gone", pending: "pending" })
    assert.equal((await readLog(rig)).length, 1)
    assert.equal((await rig.ask({ type: "overview" })).totals.completed, 1)
  },

  "past a cap on count, the oldest go": async (rig) => {
    await rig.configure({ retention: { completed: { count: 2 } } })
    await finish(rig, ["c", "b", "a"])
    await expectAfter(rig, 0, { c: "gone", b: "completed", a: "completed" })
  },

  "past a cap on bytes, the oldest go": async (rig) => {
    await rig.configure({ retention: { completed: { bytes: 199 } } })
    await finish(rig, ["c", "b", "a"])
    await expectAfter(rig, 0, { c: "gone", b: "gone", a: "completed" })
  },

  "a job's own retention may be shorter or longer than the queue's": async (rig) => {
    await rig.configure({ retention: { completed: { age: 100 } } })
    await finish(rig, ["long"], { retention: 1000 })
    await finish(rig, ["short"], { retention: 10 })
    await finish(rig, ["plain"])
    await expectAfter(rig, 10, { short: "gone", plain: "completed" })
    await expectAfter(rig, 100, { plain: "gone", long: "completed" })
    await expectAfter(rig, 1000, { long: "gone" })
  },

  "a sweep that has nothing to remove does not ask to be repeated at once": async (rig) => {
    await rig.configure({ retention: { completed: { age: 0 } } })
    await rig.start("a", { retention: 1000 })
    await rig.complete("a")
    assert.equal((await rig.sweep()).dueIn, 1000)
  },

  "a large backlog goes in steps": async (rig) => {
    const ids = numbered(1100)
    await rig.configure({ retention: { cancelled: { count: 1 } } })
    await rig.addAll(ids)
    await rig.batch(ids.map((id) => ({ type: "cancel", id, reason: "requested" })))
    while ((await rig.sweep()).dueIn === 0);
    assert.equal((await rig.ask({ type: "overview" })).counts.cancelled, 1)
  },

  "retention waits until a named subscriber has read a job": async (rig) => {
    await rig.configure({ retention: { completed: { count: 0 } } })
    await hold(rig)
    await finish(rig, ["read"])
    const through = await newest(rig)
    await finish(rig, ["unread"])
    await finish(rig, ["own"], { retention: 0 })
    await expectAfter(rig, 0, { read: "completed" })
    await hold(rig, { through, count: 3 })
    await expectAfter(rig, 0, { read: "gone", unread: "completed", own: "completed" })
  },

  "it waits no longer than the bounds on time, events and bytes": async (rig) => {
    for (const [bound, within] of Object.entries({ age: 2, count: 3, bytes: 100 })) {
      const queue = rig.on(bound)
      await queue.configure({ retention: { completed: { bytes: 0 }, subscribers: { [bound]: within } } })
      await hold(queue)
      await finish(queue, ["a"])
      await expectAfter(queue, 0, { a: "completed" })
      await finish(queue, ["b"])
      await expectAfter(queue, 1, { a: "gone" })
    }
  },
}
