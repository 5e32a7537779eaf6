import { setTimeout as delay } from "node:timers/promises"
import * as Effect from "effect/Effect"
import { backoffDelay } from "../../../core/retry.ts"
import type { Launch } from "../call.ts"
import { RunnerUnavailable, runnerFault } from "../errors.ts"
import { type ProcessSettings, RunnerProcess } from "./runner-process.ts"
import { pending } from "./wait.ts"

/** A program that has never been ready gets this many starts before the worker gives up. */
const FIRST_STARTS = 4
const BACKOFF = { base: 100, max: 10_000 }
/** When a process ends under a job, the job may be to blame, and the jobs behind it should not wait long. */
const BACKOFF_AFTER_JOB = { base: 100, max: 1000 }

/** Keeps one place in a pool filled. */
export class Supervisor {
  /** Absent before the first start. */
  process: RunnerProcess | undefined
  /** Its last start failed. */
  isDown = false
  /** Rejects with `RunnerUnavailable`. */
  readonly firstReady: Promise<void>
  readonly #settings: ProcessSettings
  readonly #closing = new AbortController()

  constructor(launch: Launch, settings: ProcessSettings, changed: () => void) {
    this.#settings = settings
    const ready = pending()
    const supervising = Promise.resolve().then(() => this.#supervise(launch, changed, ready.resolve))
    this.firstReady = Promise.race([ready.promise, supervising])
  }

  /** Starts no more processes. One that has jobs is stopped when they are taken back. */
  retire(): void {
    this.#closing.abort()
    if (this.process?.isIdle) void this.process.stop()
  }

  async close(): Promise<void> {
    this.#closing.abort()
    await this.process?.stop()
  }

  async #supervise(launch: Launch, changed: () => void, onReady: () => void): Promise<void> {
    const { name, policy, log } = this.#settings
    const { signal } = this.#closing
    const giveUpAt = performance.now() + policy.connectTimeout
    let wasEverReady = false
    for (let failures = 0; !signal.aborted; ) {
      const process = new RunnerProcess(launch, this.#settings, changed)
      this.process = process
      this.isDown = !(await process.ready)
      wasEverReady ||= !this.isDown
      if (wasEverReady) onReady()
      changed()
      await process.stopped
      const { problem, hasAnswered, costJobs } = process
      if (hasAnswered) failures = 0
      if (problem === undefined || signal.aborted) continue

      failures++
      if (!wasEverReady && (failures >= FIRST_STARTS || performance.now() >= giveUpAt)) {
        throw new RunnerUnavailable({ runner: name, problem })
      }
      const wait =
        failures === 1 ? 0 : backoffDelay(costJobs ? BACKOFF_AFTER_JOB : BACKOFF, failures - 1, Math.random())
      log(Effect.logWarning(`${runnerFault(name, problem).message}. Trying again${wait > 0 ? ` in ${wait} ms` : ""}`))
      await delay(wait, undefined, { signal }).catch(() => {})
    }
  }
}
