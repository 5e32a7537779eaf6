import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Client, RedisStore } from "reelq"
import type { JobInfo, JobRef, JobState, Reelq } from "reelq/promises"
import { testQueue } from "reelq/testing"
import { onTestFinished } from "vitest"
import { openReelq } from "../../adapters/promises/reelq.ts"
import { Store, type StoreService } from "../../core/store/port.ts"
import { freshPrefix, redisUrl } from "../support/redis.ts"
import { until } from "../support/until.ts"

export const reaches = (reelq: Reelq, job: JobRef, state: JobState): Promise<JobInfo> =>
  until(async () => {
    const info = await reelq.get(job)
    return info.state === state && info
  })

/** For what needs the clock moved, or events in an exact order. */
export const openKit: typeof testQueue = async (handlers, options) => {
  const queue = await testQueue(handlers, { patience: "30 seconds", ...options })
  onTestFinished(queue.close)
  return queue
}

export const QUICK_RETRY = { backoff: { base: 1 } }

/** A promise that the test settles. */
export const gate = (): { opened: Promise<void>; open: () => void } => {
  let open = (): void => {}
  const opened = new Promise<void>((resolve) => {
    open = resolve
  })
  return { opened, open }
}

/** A connection to the shared Redis whose commands pass through `intercept`. */
export const openIntercepted = async (
  intercept: (execute: StoreService["execute"]) => StoreService["execute"],
  prefix = freshPrefix(),
): Promise<Reelq & { prefix: string }> => {
  const store = Layer.effect(
    Store,
    Effect.map(Store, (plain) => ({ ...plain, execute: intercept(plain.execute) })),
  )
  const redis = RedisStore.layer({ url: redisUrl(), prefix })
  const reelq = await openReelq(Layer.provideMerge(Layer.fresh(Client.layer), Layer.provide(store, redis)))
  onTestFinished(reelq.close)
  return { ...reelq, prefix }
}
