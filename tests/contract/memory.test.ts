import * as Effect from "effect/Effect"
import * as TestClock from "effect/testing/TestClock"
import { storeContract } from "reelq/store"
import { describe, expect, it } from "vitest"
import { makeMemoryStore } from "../../adapters/memory/store.ts"
import { enqueue, withRig } from "../../adapters/store/contract/rig.ts"

storeContract({ describe, it }, makeMemoryStore)

describe("the memory store", () => {
  it("lets timers run while calls follow one another without pause", () =>
    withRig(makeMemoryStore, async (rig) => {
      let fired = false
      setTimeout(() => {
        fired = true
      })
      for (let calls = 0; !fired && calls < 100_000; calls++) await rig.take()
      expect(fired).toBe(true)
    }))

  it("gives up waiting for a job or a rebuild by the Clock service's time", () =>
    Effect.gen(function* () {
      const store = yield* makeMemoryStore
      yield* store.execute("jobs", [{ type: "beginRebuild", rebuild: "abandoned" }])
      const both = Effect.all([store.awaitJob("jobs"), Effect.flip(store.execute("jobs", [enqueue("a")]))])
      const fiber = yield* Effect.forkChild(both)
      for (let hours = 0; hours < 20 && fiber.pollUnsafe() === undefined; hours++) {
        yield* store.queues
        yield* TestClock.adjust("1 hour")
      }
      expect(fiber.pollUnsafe()).toMatchObject({ value: [undefined, { reason: "rebuilding" }] })
    }).pipe(Effect.scoped, Effect.provide(TestClock.layer()), Effect.runPromise))

  it("refuses calls once its scope has closed", async () => {
    const store = await Effect.runPromise(Effect.scoped(makeMemoryStore))
    await expect(Effect.runPromise(store.execute("jobs", [enqueue("a")]))).rejects.toMatchObject({ reason: "closed" })
  })
})
