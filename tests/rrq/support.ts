// A Redis of the test's own with RRQ's keys, written as its producers and workers write them.
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { Redis } from "ioredis"
import { RedisStore } from "reelq"
import { onTestFinished } from "vitest"
import { type ImportOptions, openRrqImport, type RrqImport } from "../../adapters/rrq/import.ts"
import { RRQ_JOB_DEFAULTS } from "../../adapters/rrq/job-defaults.ts"
import { startServer } from "../support/faults/server.ts"
import { openQueue } from "../support/reelq.ts"

type Fields = Record<string, string | number | undefined>

const ENQUEUED = "2026-01-05T10:00:00.123456789+00:00"

const hashOf = (id: string, fields: Fields) => {
  const usual = { id, function_name: "echo", job_params: "{}", enqueue_time: ENQUEUED, status: "PENDING" }
  const limits = { current_retries: 0, max_retries: 5, job_timeout_seconds: 300, result_ttl_seconds: 86_400 }
  const all = { ...usual, ...limits, queue_name: "rrq:queue:default", result: "null", ...fields }
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined))
}

/** With `apart`, the jobs go to the shared Redis. */
export const rrqWorld = async ({ apart = false } = {}) => {
  const server = await startServer({ aof: false })
  const redis = new Redis(server.url, { retryStrategy: null })
  redis.on("error", () => {})
  onTestFinished(() => redis.disconnect())
  const reelq = await openQueue(apart ? {} : { url: server.url })
  const remarks: Array<string> = []

  const importing = <Value>(use: (rrq: RrqImport) => Effect.Effect<Value, unknown>, options?: Partial<ImportOptions>) =>
    openRrqImport({
      ...{ from: { url: server.url }, defaults: RRQ_JOB_DEFAULTS },
      onRemark: ({ message }) => remarks.push(message),
      ...options,
    }).pipe(
      Effect.flatMap(use),
      Effect.scoped,
      Effect.provide(RedisStore.layer({ url: reelq.url, prefix: reelq.prefix })),
    )

  const enqueue = (id: string, fields: Fields = {}, due = Date.now() - 1000) => {
    const queue = String(fields.queue_name ?? "default").replace(/^(rrq:queue:)?/, "rrq:queue:")
    return redis.multi().hset(`rrq:job:${id}`, hashOf(id, fields)).zadd(queue, due, id).exec()
  }
  return {
    ...{ server, redis, reelq, remarks, enqueue },
    hash: (id: string) => redis.hgetall(`rrq:job:${id}`),
    queued: (queue = "default") => redis.zrange(`rrq:queue:${queue}`, "0", "-1"),
    bury: (id: string, fields: Fields = {}, dlq = "default") => {
      const failed = { status: "FAILED", current_retries: 5, last_error: "boom", completion_time: ENQUEUED }
      return redis
        .multi()
        .hset(`rrq:job:${id}`, hashOf(id, { ...failed, ...fields }))
        .lpush(`rrq:dlq:${dlq}`, id)
        .exec()
    },
    claim: (id: string, worker: string) =>
      redis
        .multi()
        .hset(`rrq:job:${id}`, hashOf(id, { status: "ACTIVE" }))
        .zadd(`rrq:active:jobs:${worker}`, 1, id)
        .exec(),
    /** What a producer does to the job that its debounce key names, while that is PENDING. */
    overwrite: (id: string, params: object, due: number, queue = "rrq:queue:default") =>
      redis
        .multi()
        .hset(`rrq:job:${id}`, { job_params: JSON.stringify(params), queue_name: queue })
        .zadd(queue, due, id)
        .exec(),
    run: (options?: Partial<ImportOptions>) => Effect.runPromise(importing((rrq) => rrq.run(), options)),
    rehearse: () => Effect.runPromise(importing((rrq) => rrq.rehearse())),
    follow: () => {
      const fiber = Effect.runFork(importing((rrq) => rrq.follow))
      const stop = () => Effect.runPromise(Fiber.interrupt(fiber))
      onTestFinished(stop)
      return stop
    },
  }
}

export const numberedIds = (count: number) => Array.from({ length: count }, (_, index) => `j${index}`)
