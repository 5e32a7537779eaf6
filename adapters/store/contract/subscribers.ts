import assert from "node:assert/strict"
import { LOG_START } from "../../../core/position.ts"
import type { Command } from "../../../core/store/commands.ts"
import type { Cases, Rig } from "./rig.ts"

export const hold = (rig: Rig, fields?: Partial<Command<"holdSubscription">>): Promise<object> =>
  rig.send({ type: "holdSubscription", name: "audit", owner: "one", lease: 100, ...fields })

export const newest = async (rig: Rig): Promise<string> => (await rig.ask({ type: "overview" })).position

export const subscribers: Cases = {
  "a subscription begins now, or where it asks, and only once": async (rig) => {
    await rig.add("a")
    const position = await newest(rig)
    assert.deepEqual(await hold(rig), { position, told: LOG_START })
    assert.deepEqual(await hold(rig, { from: LOG_START }), { position, told: LOG_START })
    assert.deepEqual(await hold(rig, { name: "all", from: LOG_START }), { position: LOG_START, told: LOG_START })
  },

  "it has one holder, until that lets go or its lease ends": async (rig) => {
    const granted = await hold(rig)
    rig.advance(99)
    assert.deepEqual(await hold(rig, { owner: "two" }), { busyFor: 1 })
    rig.advance(1)
    assert.deepEqual(await hold(rig, { owner: "two" }), granted)
    assert.deepEqual(await hold(rig, { through: "9-0" }), { busyFor: 100 })
    await hold(rig, { owner: "two", lease: 0 })
    assert.deepEqual(await hold(rig), granted)
  },

  "its position only moves forward, and its lag shows": async (rig) => {
    await hold(rig)
    await rig.add("a")
    const position = await newest(rig)
    await rig.addAll(["b", "c"])
    for (const through of [position, position, "1-0"]) await hold(rig, { through, count: 1 })
    const info = { name: "audit", position, lag: 2, seenAt: rig.now }
    assert.deepEqual(await rig.ask({ type: "subscribers" }), [{ ...info, connected: true }])
    rig.advance(100)
    assert.deepEqual(await rig.ask({ type: "subscribers" }), [{ ...info, connected: false }])
  },

  "it remembers the gap that it was told of": async (rig) => {
    await hold(rig)
    await rig.add("a")
    await rig.run({ type: "remove", id: "a" })
    const { removedThrough: told } = await rig.ask({ type: "log", after: LOG_START, limit: 1, bodies: false })
    assert.notEqual(told, LOG_START)
    assert.deepEqual(await hold(rig), { position: LOG_START, told: LOG_START })
    assert.deepEqual(await hold(rig, { told }), { position: LOG_START, told })
    assert.deepEqual(await hold(rig, { name: "new", from: LOG_START }), { position: LOG_START, told })
  },

  "a removed subscription is not brought back by its holder's progress": async (rig) => {
    await hold(rig)
    await rig.run({ type: "removeSubscription", name: "audit" })
    assert.deepEqual(await hold(rig, { through: "1-0" }), { refused: "notFound" })
    assert.deepEqual(await rig.send({ type: "removeSubscription", name: "audit" }), { refused: "notFound" })
    assert.deepEqual(await rig.ask({ type: "subscribers" }), [])
  },
}
