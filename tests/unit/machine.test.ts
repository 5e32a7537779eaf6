import { expect, it } from "vitest"
import { createActor } from "xstate"
import type { Fact } from "../../core/events.ts"
import { entryState, jobMachine, nextState, TRANSITIONS } from "../../core/machine.ts"
import { hasEnded, JOB_STATES } from "../../core/states.ts"

const context = { attempt: 1, maxAttempts: 2 }

it.each([
  [{}, "pending"],
  [{ runAt: 1 }, "scheduled"],
  [{ blocked: true }, "waiting"],
  [{ runAt: 1, dependsOn: ["q/a"] as string[] }, "waiting"],
] as const)("a job enqueued with %j is %s", (placement, state) => {
  expect(entryState({ type: "enqueued", name: "job", maxAttempts: 1, ...placement })).toBe(state)
})

it.each([
  [1, { runAt: 1 }, "retrying"],
  [2, { runAt: 1 }, "failed"],
  [1, {}, "failed"],
])("a failure of attempt %i of 2 with %j leaves the job %s", (attempt, wish, state) => {
  expect(nextState({ ...context, state: "active", attempt }, { type: "failed", reason: "error", ...wish })).toBe(state)
})

it.each(JOB_STATES)("cancels a job that is %s only if that is unfinished", (state) => {
  const next = nextState({ ...context, state }, { type: "cancelled", reason: "requested" })
  expect(next).toBe(hasEnded(state) ? undefined : "cancelled")
})

it("completes only a running job, and requeues only a failed one", () => {
  const taking = (event: Fact) => JOB_STATES.filter((state) => nextState({ ...context, state }, event))
  expect([taking({ type: "completed" }), taking({ type: "requeued" })]).toEqual([["active"], ["failed"]])
})

it.each(JOB_STATES)("steps a snapshot from %s as a live actor would", (state) => {
  for (const type of Object.keys(TRANSITIONS[state])) {
    for (const facts of [{}, { runAt: 1 }, { blocked: true }]) {
      const event = { type, ...facts } as Fact
      const actor = createActor(jobMachine, { snapshot: jobMachine.resolveState({ value: state, context }) }).start()
      actor.send(event)
      expect(nextState({ ...context, state }, event)).toBe(actor.getSnapshot().value)
    }
  }
})
