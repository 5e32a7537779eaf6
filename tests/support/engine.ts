import * as Layer from "effect/Layer"
import { Redis } from "ioredis"
import { type Handler, handle, type JobDefinition, type JobRef, type Reelq, type WorkerOptions } from "reelq/promises"
import { onTestFinished } from "vitest"
import { Client } from "../../actors/client/service.ts"
import { openReelq } from "../../adapters/promises/reelq.ts"
import { endpointOf } from "../../adapters/redis/options.ts"
import { makeRedisStore } from "../../adapters/redis/store.ts"
import { Store } from "../../core/store/port.ts"
import { freshPrefix, redisUrl } from "./redis.ts"
import { until } from "./until.ts"

/** Like `openQueue`, but Redis's time stands still until the test moves `clock.now`. Run jobs with `drain`. */
export const openWithClock = async ({
  url = redisUrl(),
  prefix = freshPrefix(),
  clock = { now: Date.UTC(2030, 0) },
} = {}) => {
  const store = makeRedisStore(endpointOf({ url, prefix }), () => clock.now)
  const reelq = await openReelq(Layer.provideMerge(Client.layer, Layer.effect(Store, store)))
  onTestFinished(() => reelq.close())
  return { ...reelq, url, prefix, clock }
}

/** Runs everything that is due, one job at a time unless told otherwise. */
export const drain = async (reelq: Reelq, handlers: ReadonlyArray<Handler>, options: WorkerOptions = {}) =>
  (await reelq.work(handlers, { concurrency: 1, ...options, burst: true })).done()

/** A raw connection, and the names of a queue's keys. */
export const openRedis = ({ url, prefix }: { url: string; prefix: string }, queue = "default") => {
  const redis = new Redis(url)
  onTestFinished(() => redis.disconnect())
  return { redis, key: (name: string) => `${prefix}:{${queue}}:${name}` }
}

/** A promise that the test settles. */
export const gate = () => {
  let open = () => {}
  const opened = new Promise<void>((resolve) => {
    open = resolve
  })
  return { open, opened }
}

/** A handler that notes each payload. */
export const recorder = (job: JobDefinition) => {
  const ran: unknown[] = []
  return { ran, handlers: [handle(job, (payload) => void ran.push(payload))] }
}

/** Gives the reason once the signal is aborted. */
export const aborted = (signal: AbortSignal): Promise<unknown> =>
  new Promise((resolve) => {
    if (signal.aborted) resolve(signal.reason)
    else signal.addEventListener("abort", () => resolve(signal.reason))
  })

export const stateOf = async (reelq: Reelq, job: JobRef | string) => (await reelq.get(job)).state

export const untilState = (reelq: Reelq, job: JobRef | string, state: string) =>
  until(async () => (await stateOf(reelq, job)) === state)

export const eventTypes = async (reelq: Reelq, job: JobRef | string) =>
  (await reelq.history(job)).map(({ type }) => type)

export const range = (length: number) => Array.from({ length }, (_, index) => index)

/** A batch whose payloads are 0, 1, 2 and so on. */
export const numbered = <Options extends object>(length: number, options?: (index: number) => Options) =>
  range(length).map((payload) => ({ payload, ...options?.(payload) }))
