import { randomUUID } from "node:crypto"
import * as Effect from "effect/Effect"
import type { Attempt } from "../../actors/run/attempt.ts"
import { JobInterrupted } from "../../core/errors.ts"
import { Snooze } from "../../core/outcomes.ts"
import type { Call, Launch, Outcome } from "./call.ts"
import type { ProcessSettings, RunnerProcess } from "./process/runner-process.ts"
import { Supervisor } from "./process/supervisor.ts"

/** How long a job is put back for when none of its pool's processes will start. */
const PUT_BACK_FOR = 5000

export interface PoolEvents {
  /** `room` may have changed. */
  changed(): void
  /** The worker has begun to take its jobs back. */
  shuttingDown(): void
}

const isShutdown = (reason: unknown): boolean => reason instanceof JobInterrupted && reason.reason === "shutdown"

/** The processes of one runner, which take calls in turn. */
export class Pool {
  readonly #supervisors: ReadonlyArray<Supervisor>
  readonly #waiting = new Set<Call>()
  readonly #events: PoolEvents
  #turn = 0

  /** Starts a process for each launch. */
  constructor(launches: ReadonlyArray<Launch>, settings: ProcessSettings, events: PoolEvents) {
    this.#events = events
    this.#supervisors = launches.map((launch) => new Supervisor(launch, settings, () => this.#place()))
  }

  /** Free slots, less the calls that wait for one. */
  get room(): number {
    return this.#supervisors.reduce((sum, { process }) => sum + (process?.free ?? 0), -this.#waiting.size)
  }

  /** Rejects with `RunnerUnavailable`. */
  async ready(): Promise<void> {
    await Promise.all(this.#supervisors.map(({ firstReady }) => firstReady))
  }

  retire(): void {
    for (const supervisor of this.#supervisors) supervisor.retire()
  }

  async close(): Promise<void> {
    await Promise.all(this.#supervisors.map((supervisor) => supervisor.close()))
  }

  kill(): void {
    for (const supervisor of this.#supervisors) {
      supervisor.retire()
      supervisor.process?.kill()
    }
  }

  /** Interrupting it stops the work, and takes until that has stopped. */
  run(attempt: Attempt, handler: string, payload: string): Outcome {
    return Effect.callback((finish) => {
      const call: Call = { id: randomUUID(), attempt, handler, payload, finish }
      this.#waiting.add(call)
      this.#place()
      return Effect.promise(async () => {
        this.#waiting.delete(call)
        if (isShutdown(attempt.signal.reason)) this.#events.shuttingDown()
        await this.#supervisors.find(({ process }) => process?.has(call))?.process?.abandon(call)
      })
    })
  }

  #place(): void {
    for (const call of this.#waiting) {
      const process = this.#nextWithRoom()
      if (process === undefined && !this.#supervisors.every(({ isDown }) => isDown)) break
      this.#waiting.delete(call)
      if (process === undefined) call.finish(Effect.fail(new Snooze(PUT_BACK_FOR)))
      else if (!call.attempt.isDecided) process.run(call)
    }
    this.#events.changed()
  }

  #nextWithRoom(): RunnerProcess | undefined {
    for (let tried = 0; tried < this.#supervisors.length; tried++) {
      const process = this.#supervisors[this.#turn]?.process
      this.#turn = (this.#turn + 1) % this.#supervisors.length
      if (process !== undefined && process.free > 0) return process
    }
    return undefined
  }
}
