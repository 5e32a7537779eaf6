import assert from "node:assert/strict"
import { LIMITS } from "../../../core/limits.ts"
import type { Command } from "../../../core/store/commands.ts"
import { takeMail } from "./outbox.ts"
import { type Cases, LEASE, numbered, type Rig } from "./rig.ts"

const signal = (rig: Rig, name: string): Promise<object> =>
  rig.send({ type: "signal", id: "a", signal: name, body: "1" })

const call = (rig: Rig, child: string): Command<"startChild"> => ({
  type: "startChild",
  ...rig.lease("a"),
  step: child,
  job: `q/${child}`,
  enqueue: '{"list":[]}',
  body: "5",
})

export const steps: Cases = {
  "notes, steps and timers are events of the running job": async (rig) => {
    await rig.start("a")
    const { replies } = await rig.batch([
      { type: "note", ...rig.lease("a"), kind: "progressed", body: "50" },
      { type: "note", ...rig.lease("a"), kind: "logged", body: '"hello"' },
      { type: "setTimer", ...rig.lease("a"), step: "nap", duration: LIMITS.duration },
      { type: "completeStep", ...rig.lease("a"), step: "charge", body: "[]" },
    ])
    assert.deepEqual(replies, [{}, {}, { until: rig.now + LIMITS.duration }, {}])
    assert.equal(await rig.story("a"), "enqueued started progressed logged timerSet stepCompleted")
    await rig.expectLastEvent("a", { step: "charge", body: "[]" })
  },

  "a sleeping job holds no lease, and wakes on time with no attempt used": async (rig) => {
    await rig.start("a")
    await rig.run({ type: "suspend", ...rig.lease("a"), inbox: 0, signals: [], runAt: rig.now + 2 * LEASE })
    rig.advance(LEASE)
    assert.deepEqual(await rig.claim(), { jobs: [], dueIn: LEASE })
    rig.advance(LEASE)
    await rig.take()
    assert.equal(await rig.story("a"), "enqueued started suspended promoted started")
    await rig.expectLastEvent("a", { attempt: 1 })
  },

  "only a signal that it waits for resumes a job, ahead of its timeout": async (rig) => {
    await rig.start("a")
    await rig.run({ type: "suspend", ...rig.lease("a"), inbox: 0, signals: ["go"], runAt: rig.now + 100 })
    await signal(rig, "other")
    await rig.expectStates({ a: "waiting" })
    await signal(rig, "go")
    await rig.expectStates({ a: "pending" })
  },

  "a signal that the run has not seen resumes the job at once": async (rig) => {
    await rig.start("a")
    await signal(rig, "go")
    await rig.run({ type: "suspend", ...rig.lease("a"), inbox: 0, signals: ["go"] })
    assert.deepEqual(await rig.take(), ["a"])
    await rig.run({ type: "suspend", ...rig.lease("a"), inbox: 1, signals: ["go"] })
    await rig.expectStates({ a: "waiting" })
  },

  "an ended or unknown job takes no signal": async (rig) => {
    assert.deepEqual(await signal(rig, "go"), { refused: "notFound" })
    await rig.add("a")
    await rig.cancel("a")
    assert.deepEqual(await signal(rig, "go"), { refused: "wrongState", state: "cancelled" })
  },

  "an awaited child is sent once, and its ending resumes the parent": async (rig) => {
    await rig.start("a")
    await rig.batch([call(rig, "x"), call(rig, "x"), { ...call(rig, "unawaited"), enqueue: undefined }])
    assert.deepEqual(await takeMail(rig), [{ type: "enqueue", job: "q/x", command: '{"list":[]}', body: "5" }])
    await rig.run({ type: "suspend", ...rig.lease("a"), inbox: 0 })
    const ended = { type: "notify", id: "a", job: "q/x", ending: { state: "completed" }, body: "6" } as const
    await rig.batch([ended, ended])
    assert.equal(await rig.story("a"), "enqueued started childStarted childStarted suspended childEnded promoted")
  },

  "a child is followed by its parent from the start": async (rig) => {
    await rig.start("child", { parent: "q/parent" })
    await rig.complete("child")
    assert.deepEqual((await takeMail(rig))[0]?.followers, ["q/parent"])
  },

  "cancelling a parent cancels its unfinished children": async (rig) => {
    await rig.start("a")
    await rig.batch([call(rig, "x"), call(rig, "y")])
    await takeMail(rig)
    await rig.run({ type: "notify", id: "a", job: "q/x", ending: { state: "completed" } })
    await rig.cancel("a")
    assert.deepEqual(await takeMail(rig), [{ type: "cancel", job: "q/y" }])
  },

  "a job may await only so many children": async (rig) => {
    await rig.start("a")
    const { replies } = await rig.batch(numbered(LIMITS.linksPerJob + 1).map((child) => call(rig, child)))
    assert.deepEqual(replies.slice(-2), [{}, { refused: "tooManyChildren" }])
  },

  "a long history refuses notes first, then steps and signals, but never the ending": async (rig) => {
    await rig.start("a")
    const note = { type: "note", ...rig.lease("a"), kind: "logged", body: "1" } as const
    const step = { type: "completeStep", ...rig.lease("a"), step: "s", body: "1" } as const
    const refused = { refused: "tooManyEvents" }
    const notes = await rig.batch(Array(LIMITS.eventsForNotes - 1).fill(note))
    assert.deepEqual(notes.replies.slice(-2), [{}, refused])
    const rest = await rig.batch(Array(LIMITS.eventsPerJob - LIMITS.eventsForNotes + 1).fill(step))
    assert.deepEqual(rest.replies.slice(-2), [{}, refused])
    assert.deepEqual([await signal(rig, "go"), await rig.send(call(rig, "x"))], [refused, refused])
    await rig.complete("a")

    // So long a history may take several steps to erase.
    await rig.run({ type: "remove", id: "a" })
    while ((await rig.sweep()).dueIn === 0);
  },
}
