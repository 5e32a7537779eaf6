import assert from "node:assert/strict"
import fc from "fast-check"
import type { BatchReply, Command } from "reelq/store"
import { expect, it } from "vitest"
import { makeMemoryStore } from "../../adapters/memory/store.ts"
import { rebuildQueue } from "../../adapters/store/contract/rebuild.ts"
import { type Rig, withRig } from "../../adapters/store/contract/rig.ts"
import { TRANSITIONS } from "../../core/machine.ts"
import { redisStore } from "../contract/redis-store.ts"
import { redisUrl } from "../support/redis.ts"
import { assertInvariants } from "./invariants.ts"
import { plainStep, step } from "./moves.ts"
import { type Observed, observe } from "./observe.ts"

// For a longer hunt: PROPERTY_SEED=2 PROPERTY_RUNS=1000 npx vitest run tests/property --testTimeout 0
const seed = Number(process.env.PROPERTY_SEED ?? 1)
const numRuns = Number(process.env.PROPERTY_RUNS ?? 20)

type Step = typeof step extends fc.Arbitrary<infer Value> ? Value : never

/** Redis writes leases at the end of a batch, so `dueIn` may not yet count those that the batch itself changed. */
const comparable = ({ replies, mail }: BatchReply) => ({
  mail,
  replies: replies.map((reply, index) => (index === 0 ? reply : { ...reply, dueIn: undefined })),
})

/** A client follows a change of settings with `admit`. */
const withAdmit = (command: Command): Command[] =>
  command.type === "configure" ? [command, { type: "admit" }] : [command]

const hasKey = (command: Command, { records }: Observed) => "id" in command && records.get(command.id)?.holdsKey

const play = async (redis: Rig, memory: Rig, steps: ReadonlyArray<Step>, reached: Set<string>) => {
  const onBoth = async <Result>(act: (rig: Rig) => Promise<Result>) => {
    const [fromRedis, fromMemory] = await Promise.all([act(redis), act(memory)])
    assert.deepEqual(fromRedis, fromMemory)
    return fromRedis
  }
  let seen = await onBoth(observe)
  let widest = 1
  for (const [index, { wait, moves, rebuild }] of steps.entries()) {
    const commands = moves.flatMap((move, place) => move(seen, `t${index}.${place}`)).flatMap(withAdmit)
    for (const command of commands) {
      if (command.type === "configure") widest = Math.max(widest, command.changes.keyConcurrency ?? 1)
    }
    await onBoth(async (rig) => {
      rig.advance(wait)
      const reply = await rig.batch(commands)
      assert.doesNotMatch(JSON.stringify(reply.replies), /"refused":"(damaged|unsupported)"/)
      // Only the general script says whether it created the queue.
      if (rig === redis && !("created" in reply)) {
        for (const command of commands)
          reached.add(`express ${command.type}${hasKey(command, seen) ? " of a key" : ""}`)
      }
      if (rebuild) await rebuildQueue(rig)
      return comparable(reply)
    })
    seen = await onBoth(observe)
    assertInvariants(seen, widest)
    for (const { type } of seen.log) reached.add(type)
  }
}

const check = async (steps: fc.Arbitrary<Step>, runs: number) => {
  const reached = new Set<string>()
  const onRedis = redisStore(() => ({ url: redisUrl() }))
  await fc.assert(
    fc.asyncProperty(fc.array(steps, { minLength: 1, maxLength: 70, size: "max" }), (steps) =>
      withRig(onRedis, (redis) => withRig(makeMemoryStore, (memory) => play(redis, memory, steps, reached))),
    ),
    { seed, numRuns: runs },
  )
  return [...reached]
}

// Commands that were all turned down would prove nothing, so each test also checks what it reached.
it("keeps both stores equal to each other, to the fold and to the machine, whatever the commands", async () => {
  const eventTypes = ["enqueued", ...Object.values(TRANSITIONS).flatMap(Object.keys)]
  expect(await check(step, numRuns)).toEqual(expect.arrayContaining(eventTypes))
})

it("writes the same by the express scripts as by the general rules", async () => {
  const express = ["express enqueue", "express claim", "express complete", "express complete of a key"]
  expect(await check(plainStep, numRuns / 2)).toEqual(expect.arrayContaining(express))
})
