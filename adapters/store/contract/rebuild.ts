import assert from "node:assert/strict"
import { comparePositions } from "../../../core/position.ts"
import type { Command } from "../../../core/store/commands.ts"
import { addUnfinished } from "./manage.ts"
import { type Cases, LEASE, type Rig } from "./rig.ts"
import { foldLog, readLog, readSnapshot } from "./snapshot.ts"

const restores = async (rig: Rig, rebuild: string): Promise<ReadonlyArray<Command<"restore">>> =>
  [...foldLog(await readLog(rig)).values()]
    .sort((a, b) => comparePositions(a.since, b.since))
    .map((record) => ({ type: "restore", rebuild, record, lease: LEASE }))

export const rebuildQueue = async (rig: Rig): Promise<void> => {
  await rig.run({ type: "beginRebuild", rebuild: "r" })
  await rig.batch(await restores(rig, "r"))
  await rig.run({ type: "endRebuild", rebuild: "r" })
}

export const rebuilding: Cases = {
  "the log alone gives back every view, and jobs go on from there": async (rig) => {
    await rig.configure({ concurrency: 9 })
    await rig.start("done", { retention: 1000 })
    await rig.complete("done")
    await addUnfinished(rig)
    await rig.add("dependant", { dependsOn: ["q/x"], unique: "u" }, { expiresIn: 1000 })
    const before = await readSnapshot(rig)
    await rebuildQueue(rig)
    assert.deepEqual(await readSnapshot(rig), before)
    await rig.complete("active")
    rig.advance(100)
    assert.deepEqual(await rig.take(), ["pending", "waiting", "retrying", "scheduled"])
  },

  "no other command takes effect during a rebuild": async (rig) => {
    await rig.add("a")
    await rig.run({ type: "beginRebuild", rebuild: "r" })
    const attempt = rig.add("b").catch((error: { reason: string }) => error.reason)
    const { rebuilding, counts } = await rig.ask({ type: "overview" })
    assert.deepEqual([rebuilding, counts.pending], [true, 0])
    await rig.batch(await restores(rig, "r"))
    assert.equal((await readLog(rig)).length, 1)
    await rig.run({ type: "endRebuild", rebuild: "r" })
    // A store may wait for the end, or give up.
    await rig.expectStates({ a: "pending", b: (await attempt) === "rebuilding" ? "gone" : "pending" })
  },

  "a later rebuild takes over from one that was cut short": async (rig) => {
    await rig.add("a")
    await rig.run({ type: "beginRebuild", rebuild: "first" })
    await rig.batch(await restores(rig, "first"))
    await rig.run({ type: "beginRebuild", rebuild: "second" })
    const { replies } = await rig.batch([...(await restores(rig, "first")), { type: "endRebuild", rebuild: "first" }])
    assert.deepEqual(replies, [{ refused: "superseded" }, { refused: "superseded" }])
    await rebuildQueue(rig)
    assert.deepEqual(await rig.take(), ["a"])
  },

  "a job that was removed after the fold stays removed": async (rig) => {
    await rig.add("a")
    const stale = await restores(rig, "r")
    await rig.run({ type: "remove", id: "a" })
    await rig.run({ type: "beginRebuild", rebuild: "r" })
    assert.deepEqual((await rig.batch(stale)).replies, [{ refused: "notFound" }])
    await rig.run({ type: "endRebuild", rebuild: "r" })
  },
}
