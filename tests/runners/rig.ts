import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Logger from "effect/Logger"
import * as Scope from "effect/Scope"
import { defineJob } from "reelq/promises"
import { onTestFinished } from "vitest"
import { readHistory } from "../../actors/calls.ts"
import type { Attempt, Runnable } from "../../actors/run/attempt.ts"
import { RedisStore } from "../../adapters/redis/index.ts"
import type { RunnerOptions } from "../../adapters/runners/options.ts"
import type { PoolsConfig } from "../../adapters/runners/plan.ts"
import { startPools } from "../../adapters/runners/start.ts"
import type { EnqueueOptions } from "../../core/enqueue.ts"
import type { JobSpec } from "../../core/events.ts"
import { newJobId } from "../../core/ids.ts"
import { Store, type StoreService } from "../../core/store/port.ts"
import { openQueue } from "../support/reelq.ts"
import { tempFolder } from "../support/temp-folder.ts"
import { until } from "../support/until.ts"

export const pathTo = (relative: string) => fileURLToPath(new URL(relative, import.meta.url))

/** A file in which other processes note what they see, a JSON object on each line. */
export const openJournal = () => {
  const file = join(tempFolder(), "journal")
  const seen = (event?: string) =>
    (existsSync(file) ? readFileSync(file, "utf8") : "")
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .filter((entry) => event === undefined || entry.event === event)
  return {
    file,
    seen,
    /** Waits until there are this many, and gives the last of them. */
    sees: (event: string, count = 1) => until(() => seen(event)[count - 1]),
    mark: (suffix: string) => writeFileSync(`${file}.${suffix}`, ""),
    unmark: (suffix: string) => rmSync(`${file}.${suffix}`),
  }
}

/** fixtures/runner.mjs, with a journal of its own. */
export const testRunner = (options: RunnerOptions = {}, env: Record<string, string> = {}) => {
  const journal = openJournal()
  const command = [process.execPath, pathTo("./fixtures/runner.mjs")]
  const stdio = options.protocol === "stdio" ? { FORM: "stdio", VERSION: "1" } : {}
  return { ...journal, options: { command, poolSize: 1, ...options, env: { JOURNAL: journal.file, ...stdio, ...env } } }
}

/** Jobs by name alone, with one attempt unless the options say otherwise. */
export const senderOn = (reelq: Queue) => {
  const send = (name: string, payload?: unknown, options: EnqueueOptions = {}) =>
    reelq.enqueue(defineJob(name), payload, { maxAttempts: 1, ...options })
  const ended = async (job: Awaited<ReturnType<typeof send>>) => {
    await job.result().catch(() => {})
    const history = await reelq.history(job)
    return { ...(await reelq.get(job)), history, failures: history.filter((event) => event.type === "failed") }
  }
  return {
    send,
    ended,
    result: async (...args: Parameters<typeof send>) => (await send(...args)).result(),
    run: async (...args: Parameters<typeof send>) => ended(await send(...args)),
  }
}

/** A worker in this process, with real runners. */
export const startRig = async (config: PoolsConfig<never>) => {
  const scope = Scope.makeUnsafe()
  const closePools = () => Effect.runPromise(Scope.close(scope, Exit.void))
  onTestFinished(closePools)
  const reelq = await openQueue()
  const logs: Array<ReturnType<typeof Logger.formatStructured.log>> = []
  const logger = Logger.layer([Logger.map(Logger.formatStructured, (entry) => logs.push(entry))])
  const pools = await Effect.runPromise(startPools(config).pipe(Scope.provide(scope), Effect.provide(logger)))
  const attempts = new Map<string, Attempt>()
  const fallback: typeof pools.options.fallback = (name, queue) => {
    const code = pools.options.fallback?.(name, queue)
    const run: Runnable["run"] = (payload, attempt) => {
      attempts.set(attempt.claimed.record.id, attempt)
      return code?.run(payload, attempt)
    }
    return code && { ...code, run }
  }
  const worker = await reelq.work(pools.handlers, { ...pools.options, fallback, shutdownGrace: 0 })
  /** Rings a running job's timer now, so that a test need not guess how slow the machine is. */
  const timeOut = async ({ id }: { id: string }) => (await until(() => attempts.get(id))).timeOut()
  return { ...senderOn(reelq), reelq, worker, logs, timeOut, closePools }
}

/** A worker with one test runner. */
export const startOne = async (
  options: RunnerOptions = {},
  env: Record<string, string> = {},
  runnerPolicy: PoolsConfig<never>["runnerPolicy"] = {},
) => {
  const runner = testRunner(options, env)
  return { ...runner, ...(await startRig({ runners: { one: runner.options }, defaultRunner: "one", runnerPolicy })) }
}

export const AT_ONCE = { maxAttempts: 2, backoff: { base: 0 } }

type Queue = Awaited<ReturnType<typeof openQueue>>

const withStore = <Value>({ url, prefix }: Queue, use: (store: StoreService) => Effect.Effect<Value, unknown>) =>
  Effect.runPromise(Effect.provide(Store.use(use), RedisStore.layer({ url, prefix })))

/** A job as a producer in another language would store it. */
export const enqueueRaw = async (reelq: Queue, name: string, body: string, spec: Partial<JobSpec> = {}) => {
  const job = { id: newJobId(), queue: "default" }
  const command = { type: "enqueue", id: job.id, spec: { name, maxAttempts: 1, ...spec }, body } as const
  await withStore(reelq, (store) => store.execute(job.queue, [command]))
  return { ...job, outcome: "enqueued" as const, result: () => reelq.result(job) }
}

export const storedResult = async (reelq: Queue, { id = "", queue = "" }) =>
  (await withStore(reelq, (store) => readHistory(store, { id, queue }))).at(-1)?.body
