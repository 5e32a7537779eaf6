import assert from "node:assert/strict"
import type { Ending } from "../../../core/events.ts"
import { idOfMember } from "../../../core/views.ts"
import { type Cases, enqueue, numbered, type Rig } from "./rig.ts"

/** Reads the outbox's first page and acknowledges it. Gives its messages, with the paths of their followers. */
export const takeMail = async (rig: Rig): Promise<ReadonlyArray<object & { followers?: ReadonlyArray<string> }>> => {
  const messages = await rig.ask({ type: "outbox" })
  for (const message of messages) {
    const followers = message.type === "ended" ? message.followers : undefined
    await rig.run({ type: "acknowledge", position: message.position, followers })
  }
  return messages.map(({ position, ...message }) =>
    message.type === "ended" ? { ...message, followers: message.followers.map(idOfMember) } : message,
  )
}

const tell = (rig: Rig, id: string, job: string, state: Ending["state"]): Promise<object> =>
  rig.run({ type: "notify", id, job, ending: { state }, body: "7" })

export const outbox: Cases = {
  "a dependant asks to follow each dependency, and again on request": async (rig) => {
    assert.equal((await rig.batch([enqueue("plain")])).mail, false)
    assert.equal((await rig.batch([enqueue("a", { dependsOn: ["q/x", "q/y"] })])).mail, true)
    assert.equal((await rig.batch([{ type: "sweep", maxCrashes: 5 }])).mail, true)
    const follows = ["q/x", "q/y"].map((job) => ({ type: "follow", job, by: "a" }))
    assert.deepEqual(await takeMail(rig), follows)
    assert.deepEqual(await takeMail(rig), [])
    await rig.run({ type: "refollow", id: "a" })
    assert.deepEqual(await takeMail(rig), follows)
  },

  "a dependant runs once all its dependencies have completed": async (rig) => {
    await rig.add("a", { dependsOn: ["q/x", "q/y"] })
    for (const job of ["q/x", "q/x", "q/unrelated"]) await tell(rig, "a", job, "completed")
    assert.equal(await rig.story("a"), "enqueued dependencyEnded")
    await rig.expectLastEvent("a", { job: "q/x", state: "completed", body: "7" })
    await tell(rig, "a", "q/y", "completed")
    assert.deepEqual(await rig.take(), ["a"])
  },

  "a dependant keeps what is left of its delay": async (rig) => {
    await rig.add("a", { dependsOn: ["q/x"] }, { delay: 100 })
    await rig.add("b", { dependsOn: ["q/x"] }, { delay: 10 })
    rig.advance(50)
    assert.deepEqual(await rig.take(), [])
    for (const id of ["a", "b"]) await tell(rig, id, "q/x", "completed")
    await rig.expectStates({ a: "scheduled", b: "pending" })
  },

  "any other ending applies the dependant's policy": async (rig) => {
    for (const state of ["failed", "cancelled", "removed"] as const) {
      for (const policy of [undefined, "cancel", "continue"] as const) {
        await rig.add(`${state} ${policy}`, { dependsOn: ["q/x"], onDependencyFailure: policy })
        await tell(rig, `${state} ${policy}`, "q/x", state)
      }
      await rig.expectLastEvent(`${state} undefined`, { type: "failed", reason: "dependency", dependency: "q/x" })
      await rig.expectLastEvent(`${state} cancel`, { type: "cancelled", reason: "dependency", dependency: "q/x" })
      await rig.expectStates({ [`${state} continue`]: "pending" })
    }
  },

  "a requeued dependant waits again": async (rig) => {
    await rig.add("a", { dependsOn: ["q/x"] })
    await takeMail(rig)
    await tell(rig, "a", "q/x", "failed")
    await rig.run({ type: "requeue", id: "a" })
    await rig.expectStates({ a: "waiting" })
    assert.deepEqual(await takeMail(rig), [{ type: "follow", job: "q/x", by: "a" }])
  },

  "followers are told of an ending, with its result, though the job is then removed": async (rig) => {
    await rig.start("a")
    assert.deepEqual(await rig.send({ type: "follow", id: "a", by: "q/x" }), {})
    await rig.complete("a", "42")
    await rig.run({ type: "remove", id: "a" })
    const ending = { state: "completed", name: "job" }
    assert.deepEqual(await takeMail(rig), [{ type: "ended", id: "a", ending, body: "42", followers: ["q/x"] }])
  },

  "followers are told of a removal": async (rig) => {
    await rig.add("a")
    await rig.run({ type: "follow", id: "a", by: "q/x" })
    await rig.run({ type: "remove", id: "a" })
    const ending = { state: "removed", name: "job", reason: "removed" }
    assert.deepEqual(await takeMail(rig), [{ type: "ended", id: "a", ending, followers: ["q/x"] }])
  },

  "following a job that has ended or is gone gives its ending at once": async (rig) => {
    await rig.start("a")
    await rig.fail("a")
    const { replies } = await rig.batch(["a", "b"].map((id) => ({ type: "follow", id, by: "q/x" })))
    const failure = { ending: { state: "failed", name: "job", reason: "error" }, body: '"boom"' }
    assert.deepEqual(replies, [failure, { ending: { state: "removed" } }])
  },

  "an ending does not cover those who follow after a requeue": async (rig) => {
    await rig.start("a")
    await rig.run({ type: "follow", id: "a", by: "q/early" })
    await rig.fail("a")
    await rig.run({ type: "requeue", id: "a" })
    await rig.run({ type: "follow", id: "a", by: "q/late" })
    assert.deepEqual((await takeMail(rig))[0]?.followers, ["q/early"])
    await rig.cancel("a")
    assert.deepEqual((await takeMail(rig))[0]?.followers, ["q/late"])
  },

  "an ending stays in the outbox until all its followers are told": async (rig) => {
    const paths = numbered(1100).map((id) => `q/${id}`)
    await rig.add("a")
    await rig.batch(paths.map((by) => ({ type: "follow", id: "a", by })))
    await rig.cancel("a")
    const told: Array<string> = []
    for (let [mail] = await takeMail(rig); mail; [mail] = await takeMail(rig)) told.push(...(mail.followers ?? []))
    assert.deepEqual(told, paths)
  },

  "a relayed enqueue counts once, even after its job has gone": async (rig) => {
    const relay = (queue: string): Promise<object> => rig.add("a", {}, { relayed: { queue, position: "5-0" } })
    await relay("q")
    await rig.run({ type: "remove", id: "a" })
    assert.deepEqual(await relay("q"), { outcome: "duplicate", id: "a" })
    assert.deepEqual(await relay("other"), { outcome: "enqueued" })
  },
}
