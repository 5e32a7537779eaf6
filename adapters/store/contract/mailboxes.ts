import assert from "node:assert/strict"
import { type Cases, LEASE, numbered, type Rig } from "./rig.ts"

const KEY = { key: "k" }

const afterStart =
  (end: (rig: Rig) => Promise<unknown>) =>
  async (rig: Rig): Promise<void> => {
    assert.deepEqual(await rig.take(), ["a"])
    await end(rig)
  }

/** Each way in which the pending job "a" can come to give up its key. */
const EXITS: Readonly<Record<string, (rig: Rig) => Promise<unknown>>> = {
  completion: afterStart((rig) => rig.complete("a")),
  "a dead letter": afterStart((rig) => rig.fail("a")),
  "a last crash": afterStart((rig) => {
    rig.advance(LEASE)
    return rig.sweep(1)
  }),
  "a cancel while running": afterStart((rig) => rig.cancel("a")),
  "a cancel while retrying": afterStart((rig) => rig.fail("a", 100).then(() => rig.cancel("a"))),
  "a cancel while pending": (rig) => rig.cancel("a"),
  removal: (rig) => rig.run({ type: "remove", id: "a" }),
  expiry: async (rig) => rig.advance(1000),
  "replacement with a delay": (rig) => rig.add("a", KEY, { onDuplicate: "replace", delay: 100 }),
  "replacement with no key": (rig) => rig.add("a", {}, { onDuplicate: "replace", delay: 100 }),
}

const exitCases = Object.entries(EXITS).map(([name, exit]): [string, Cases[string]] => [
  `${name} hands the key to the next in line`,
  async (rig) => {
    await rig.add("a", KEY, { expiresIn: 1000 })
    await rig.addAll(["b", "c"], KEY)
    await exit(rig)
    assert.deepEqual(await rig.take(), ["b"])
  },
])

export const mailboxes: Cases = {
  ...Object.fromEntries(exitCases),

  "a key keeps its order through retries and priorities, and holds up no other key": async (rig) => {
    await rig.start("a", KEY)
    await rig.add("b", KEY)
    await rig.add("urgent", { ...KEY, priority: "critical" })
    await rig.fail("a", 100)
    await rig.start("other", { key: "k2" })
    rig.advance(100)
    for (const id of ["a", "b", "urgent"]) {
      assert.deepEqual(await rig.take(), [id])
      await rig.complete(id)
    }
  },

  "a delayed job joins the line when it falls due": async (rig) => {
    await rig.add("late", KEY, { delay: 100 })
    await rig.start("a", KEY)
    rig.advance(100)
    assert.deepEqual(await rig.take(), [])
    await rig.complete("a")
    assert.deepEqual(await rig.take(), ["late"])
  },

  "a requeued job waits its turn": async (rig) => {
    await rig.start("a", KEY)
    await rig.fail("a")
    await rig.add("b", KEY)
    await rig.run({ type: "requeue", id: "a" })
    await rig.expectStates({ a: "waiting", b: "pending" })
  },

  "with blockKeyOnFailure, a dead letter holds its key until it is requeued or removed": async (rig) => {
    await rig.configure({ blockKeyOnFailure: true })
    await rig.start("a", KEY)
    await rig.add("b", KEY)
    await rig.fail("a")
    assert.deepEqual(await rig.take(), [])
    await rig.run({ type: "requeue", id: "a" })
    assert.deepEqual(await rig.take(), ["a"])
    await rig.fail("a")
    await rig.run({ type: "remove", id: "a" })
    assert.deepEqual(await rig.take(), ["b"])
  },

  "retention frees the key of a dead letter": async (rig) => {
    await rig.configure({ blockKeyOnFailure: true, retention: { failed: { count: 0 } } })
    await rig.start("a", KEY)
    await rig.add("b", KEY)
    await rig.fail("a")
    await rig.sweep()
    assert.deepEqual(await rig.take(), ["b"])
  },

  "keyConcurrency lets several jobs of a key run": async (rig) => {
    await rig.configure({ keyConcurrency: 2 })
    await rig.addAll(["a", "b", "c", "d"], KEY)
    assert.deepEqual(await rig.take(), ["a", "b"])
    await rig.complete("b")
    assert.deepEqual(await rig.take(), ["c"])
  },

  "admit lets blocked jobs use a raised keyConcurrency": async (rig) => {
    await rig.addAll(numbered(560), KEY)
    await rig.addAll(["x", "y"], { key: "k2" })
    await rig.configure({ keyConcurrency: 550 })
    let cursor: string | undefined
    do cursor = (await rig.run({ type: "admit", cursor })).cursor
    while (cursor !== undefined)
    const { counts } = await rig.ask({ type: "overview" })
    assert.deepEqual([counts.pending, counts.waiting], [552, 10])
  },

  "keyRate slows one key and no other": async (rig) => {
    await rig.configure({ keyRate: { max: 1, per: 100 } })
    await rig.start("a", KEY)
    await rig.addAll(["b", "c"], KEY)
    await rig.complete("a")
    await rig.start("other", { key: "k2" })
    await rig.expectLastEvent("b", { type: "deferred", reason: "keyRate", runAt: rig.now + 100 })
    rig.advance(100)
    assert.deepEqual(await rig.take(), ["b"])
  },
}
