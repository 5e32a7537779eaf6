import assert from "node:assert/strict"
import type { Command } from "../../../core/store/commands.ts"
import type { StoredSchedule } from "../../../core/store/queries.ts"
import { type Cases, numbered, type Rig } from "./rig.ts"

const save = (rig: Rig, name: string, dueIn: number, body = "every"): Promise<object> =>
  rig.run({ type: "saveSchedule", name, body, nextAt: rig.now + dueIn })

const list = async (rig: Rig, dueOnly = false, offset = 0): Promise<ReadonlyArray<StoredSchedule>> =>
  (await rig.ask({ type: "schedules", offset, dueOnly })).schedules

const firing = async (rig: Rig, ids: ReadonlyArray<string>): Promise<Command<"fireSchedule">> => {
  const [schedule] = await list(rig)
  assert.ok(schedule)
  const { name, revision } = schedule
  const jobs = ids.map((id) => ({ id, spec: { name: "tick", maxAttempts: 1, schedule: name } }))
  return { type: "fireSchedule", name, revision, jobs, body: "[]", skipped: 2, lastAt: rig.now, nextAt: rig.now + 50 }
}

export const schedules: Cases = {
  "schedules are listed by their next tick": async (rig) => {
    await save(rig, "a", 20)
    await save(rig, "b", 10)
    const names = async (dueOnly: boolean): Promise<string> => (await list(rig, dueOnly)).map(({ name }) => name).join()
    assert.deepEqual([await names(false), await names(true)], ["b,a", ""])
    assert.equal((await rig.sweep()).tickIn, 10)
    rig.advance(10)
    assert.equal(await names(true), "b")
  },

  "a long list comes in pages": async (rig) => {
    const names = numbered(130)
    await rig.batch(names.map((name, index) => ({ type: "saveSchedule", name, body: "every", nextAt: index })))
    const listed: Array<string> = []
    for (let page = await list(rig); page.length > 0; page = await list(rig, false, listed.length)) {
      listed.push(...page.map(({ name }) => name))
    }
    assert.deepEqual(listed, names)
  },

  "an unchanged save keeps the next tick": async (rig) => {
    await save(rig, "a", 10)
    const before = await list(rig)
    await save(rig, "a", 99)
    assert.deepEqual(await list(rig), before)
  },

  "an edit withdraws the old tick": async (rig) => {
    await save(rig, "a", 0)
    const stale = await firing(rig, ["tick"])
    await save(rig, "a", 99, "edited")
    assert.deepEqual(await rig.send(stale), { refused: "superseded" })
    const [schedule] = await list(rig)
    assert.deepEqual([schedule?.definition, schedule?.nextAt], ["edited", rig.now + 99])
  },

  "only one of several workers fires a tick": async (rig) => {
    await save(rig, "a", 0)
    const [one, other] = [await firing(rig, ["one"]), await firing(rig, ["other"])]
    assert.deepEqual((await rig.batch([one, other])).replies, [{}, { refused: "superseded" }])
    await rig.expectStates({ one: "pending", other: "gone" })
    await rig.expectLastEvent("one", { schedule: "a", body: "[]" })
  },

  "a firing moves the schedule on, and counts the ticks that gave no job": async (rig) => {
    await save(rig, "a", 0)
    await rig.add("taken")
    await rig.run(await firing(rig, ["taken", "free"]))
    const [schedule] = await list(rig)
    assert.deepEqual([schedule?.skipped, schedule?.lastAt, schedule?.nextAt], [3, rig.now, rig.now + 50])
  },

  "a removed schedule fires no more": async (rig) => {
    await save(rig, "a", 0)
    const remove = { type: "removeSchedule", name: "a" } as const
    const { replies } = await rig.batch([remove, remove, await firing(rig, ["tick"])])
    assert.deepEqual(replies, [{}, { refused: "notFound" }, { refused: "superseded" }])
    assert.deepEqual(await list(rig), [])
  },
}
