import assert from "node:assert/strict"
import type { JobRecord, StoredEvent } from "reelq/store"
import { assign, createActor } from "xstate"
import { entryState, jobMachine } from "../../core/machine.ts"
import { hasEnded } from "../../core/states.ts"
import type { Observed } from "./observe.ts"

const machine = jobMachine.provide({
  actions: {
    remember: assign(({ context, event }) => ({
      attempt: event.type === "started" ? event.attempt : context.attempt,
      maxAttempts: "maxAttempts" in event ? event.maxAttempts : context.maxAttempts,
    })),
  },
})

/** Sends a history to a live actor, which shares nothing with the fold but the machine. */
const replay = ([first, ...rest]: ReadonlyArray<StoredEvent>) => {
  assert.equal(first?.type, "enqueued")
  const context = { attempt: 0, maxAttempts: first.maxAttempts }
  const actor = createActor(machine, { snapshot: machine.resolveState({ value: entryState(first), context }) }).start()
  for (const event of rest) {
    assert.ok(actor.getSnapshot().can(event), `${event.type} cannot follow ${actor.getSnapshot().value}`)
    actor.send(event)
  }
  return actor.getSnapshot().value
}

const assertAtMostOne = (what: string, keys: ReadonlyArray<string | undefined>) => {
  const held = keys.filter((key) => key !== undefined)
  assert.equal(new Set(held).size, held.length, `two jobs have the same ${what}`)
}

const assertTakesTurns = (job: JobRecord, jobs: ReadonlyArray<JobRecord>, keyConcurrency: number) => {
  const holders = jobs.filter((other) => other.mailbox === job.mailbox && other.holdsKey).length
  const places = job.mailbox?.startsWith("k:") ? keyConcurrency : 1
  if (job.blocked) assert.ok(holders >= places, `${job.id} is stuck behind a free key`)
  if (["pending", "active", "retrying"].includes(job.state)) assert.ok(job.holdsKey, `${job.id} runs without its key`)
}

/** What holds beyond the views being the fold of the log. `widest` is the highest keyConcurrency there has been. */
export const assertInvariants = ({ records, log, overview }: Observed, widest: number) => {
  const jobs = [...records.values()].filter((job) => job !== undefined)
  for (const job of jobs) {
    assert.equal(replay(log.filter(({ jobId }) => jobId === job.id)), job.state)
    assert.ok(job.attempt <= job.maxAttempts, `${job.id} has had too many attempts`)
    if (job.state === "waiting") {
      assert.ok(job.blocked ?? job.dependencies ?? job.suspended, `${job.id} waits for nothing`)
    }
    if (job.mailbox === undefined) continue
    assertTakesTurns(job, jobs, overview.settings.keyConcurrency ?? 1)
    const holders = jobs.filter((other) => other.mailbox === job.mailbox && other.holdsKey)
    assert.ok(holders.length <= (job.mailbox.startsWith("k:") ? widest : 1), `${job.mailbox} has too many holders`)
  }
  const unfinished = jobs.filter(({ state }) => !hasEnded(state))
  for (const field of ["unique", "debounce"] as const) {
    assertAtMostOne(
      `${field} key`,
      unfinished.map((job) => job[field]),
    )
  }
}
