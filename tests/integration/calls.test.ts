// How many calls a worker makes. Their speed is the benchmark's business.
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Client } from "reelq"
import { defineJob, handle } from "reelq/promises"
import { type Command, Store } from "reelq/store"
import { expect, it, onTestFinished } from "vitest"
import { openReelq } from "../../adapters/promises/reelq.ts"
import { endpointOf } from "../../adapters/redis/options.ts"
import { makeRedisStore } from "../../adapters/redis/store.ts"
import { STEP } from "../../core/limits.ts"
import { drain, numbered } from "../support/engine.ts"
import { freshPrefix, redisUrl } from "../support/redis.ts"

it("settles and claims in one call, and sweeps once for each step's worth of jobs", async () => {
  const calls: string[] = []
  const counting = Effect.map(makeRedisStore(endpointOf({ url: redisUrl(), prefix: freshPrefix() })), (store) => ({
    ...store,
    execute: (queue: string, commands: ReadonlyArray<Command>) =>
      Effect.suspend(() => {
        calls.push(commands.map(({ type }) => type).join(" "))
        return store.execute(queue, commands)
      }),
  }))
  const reelq = await openReelq(Layer.provideMerge(Client.layer, Layer.effect(Store, counting)))
  onTestFinished(() => reelq.close())
  const Job = defineJob("job")
  const jobs = 3 * STEP.jobs
  await reelq.enqueueMany(Job, numbered(jobs))

  const began = performance.now()
  await drain(reelq, [handle(Job, () => {})])
  const seconds = Math.ceil((performance.now() - began) / 1000)

  const sweeps = calls.filter((call) => call === "sweep").length
  expect(calls.filter((call) => call.endsWith("complete claim"))).toHaveLength(jobs)
  expect(sweeps).toBeGreaterThanOrEqual(3)
  // Beside those: two at the start, and one a second.
  expect(sweeps).toBeLessThanOrEqual(3 + 2 + seconds)
})
