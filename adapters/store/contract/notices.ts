import assert from "node:assert/strict"
import { EventEmitter, on } from "node:events"
import * as Effect from "effect/Effect"
import type { Notice, Topic } from "../../../core/store/port.ts"
import { type Cases, enqueue, type Rig } from "./rig.ts"

/** Listens, waits until that has begun, and gives a function that waits for the next notice. */
const listen = async (rig: Rig, topic: Topic): Promise<() => Promise<Notice>> => {
  const emitter = new EventEmitter()
  const heard = on(emitter, "notice")
  rig.store.listen(rig.queue, topic, (notice) => emitter.emit("notice", notice))
  const next = async (): Promise<Notice> => (await heard.next()).value[0]
  assert.deepEqual(await next(), { type: "resync" })
  return next
}

export const notices: Cases = {
  "each batch of events is announced, with the jobs that ended": async (rig) => {
    const next = await listen(rig, "log")
    await rig.on("other").add("elsewhere")
    await rig.addAll(["a", "b"])
    assert.deepEqual(await next(), { type: "appended", ended: [] })
    await rig.batch([
      { type: "cancel", id: "a", reason: "requested" },
      { type: "remove", id: "b" },
    ])
    assert.deepEqual(await next(), { type: "appended", ended: ["a", "b"] })
  },

  "a listener that has stopped hears no more": async (rig) => {
    const heard: Array<Notice> = []
    const stop = rig.store.listen(rig.queue, "log", (notice) => heard.push(notice))
    const next = await listen(rig, "log")
    stop()
    await rig.add("a")
    await next()
    assert.deepEqual(heard, [{ type: "resync" }])
  },

  "workers hear of a cancelled run, and of a timer that is the next one due": async (rig) => {
    await rig.start("a")
    const next = await listen(rig, "work")
    await rig.add("soon", {}, { delay: 50 })
    await rig.add("later", {}, { delay: 60 })
    await rig.cancel("a")
    assert.deepEqual(await next(), { type: "due", dueIn: 50 })
    assert.deepEqual(await next(), { type: "cancelled", ...rig.lease("a") })
  },

  "workers are woken by settings, schedules, a freed place and a request": async (rig) => {
    const next = await listen(rig, "work")
    await rig.configure({ concurrency: 1 })
    await rig.run({ type: "saveSchedule", name: "s", body: "every", nextAt: rig.now })
    assert.deepEqual([await next(), await next()], Array(2).fill({ type: "wake", upkeep: true }))
    await rig.start("a")
    await rig.add("b")
    await rig.complete("a")
    assert.deepEqual(await next(), { type: "wake" })
    await rig.run({ type: "wake" })
    assert.deepEqual(await next(), { type: "wake" })
  },

  "each new job wakes one idle worker, and any worker may then claim it": async (rig) => {
    await rig.take()
    let woken = 0
    const waits = [1, 2].map(() => Effect.runPromise(rig.store.awaitJob(rig.queue)).then(() => woken++))
    await rig.add("a")
    await Promise.race(waits)
    assert.deepEqual(await rig.take(), ["a"])
    assert.equal(woken, 1)
    await rig.add("b", { priority: "low" })
    await Promise.all(waits)
    assert.deepEqual(await rig.take(), ["b"])
  },

  "a job that has woken a worker keeps its place, and can still be cancelled": async (rig) => {
    await rig.batch(["a", "b", "c"].map((id) => enqueue(id)))
    for (let worker = 0; worker < 2; worker++) await Effect.runPromise(rig.store.awaitJob(rig.queue))
    await rig.cancel("a")
    assert.deepEqual(await rig.take(), ["b", "c"])
  },
}
