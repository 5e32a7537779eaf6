import * as Effect from "effect/Effect"
import type { Handler } from "../../actors/run/handler.ts"
import { DEFAULTS } from "../../core/defaults.ts"
import type { JobRef } from "../../core/ids.ts"
import { LIMITS } from "../../core/limits.ts"
import { type Claim, type ClaimedJob, type Command, isRefusal } from "../../core/store/commands.ts"
import type { StoreService } from "../../core/store/port.ts"
import type { JumpingClock } from "./clock.ts"

/** Sits between the kit's worker and the store, to limit what it starts and to learn when more is due. */
export class Tap {
  readonly store: StoreService
  /** A job was left pending for want of allowance. */
  heldBack = false
  /** The last job that was allowed has ended. */
  sawLast = false
  /** Goes up when a call to the store begins, and when it ends. */
  traffic = 0
  readonly #handlers: ReadonlyArray<Handler<unknown>>
  readonly #clock: JumpingClock
  readonly #dueAt = new Map<string, number>()
  #allowance = 0
  #last: JobRef | undefined

  constructor(store: StoreService, clock: JumpingClock, handlers: ReadonlyArray<Handler<unknown>>) {
    this.#handlers = handlers
    this.#clock = clock
    const counted = <Value, Error>(call: Effect.Effect<Value, Error>): Effect.Effect<Value, Error> => {
      const count = Effect.sync(() => this.traffic++)
      return Effect.ensuring(Effect.andThen(count, call), count)
    }
    const execute: StoreService["execute"] = (queue, asked) =>
      Effect.suspend(() => {
        const commands = asked.map((command) => this.#adjust(queue, command))
        return Effect.map(store.execute(queue, commands), ({ mail, replies }) => ({
          mail,
          replies: replies.map((reply, index) => {
            const command = commands[index]
            return command?.type === "claim" && !isRefusal(reply) ? this.#note(queue, command, reply as Claim) : reply
          }),
        }))
      })
    this.store = {
      ...store,
      execute: (queue, commands) => counted(execute(queue, commands)),
      query: (queue, query) => counted(store.query(queue, query)),
      // That jobs in memory are lost is no news to a test.
      info: Effect.map(store.info, (info) => ({ ...info, warnings: [] })),
    }
  }

  /** When a timer or a rate limit next gives work, as of the latest claims. */
  get dueAt(): number {
    return Math.min(...this.#dueAt.values())
  }

  /** Lets this many jobs start, and none after `last` has ended. */
  allow(runs: number, last: JobRef | undefined): void {
    this.#allowance = runs
    this.#last = last
    this.heldBack = false
    this.sawLast = false
  }

  handlerOf(name: string): Handler<unknown> | undefined {
    return this.#handlers.find(({ job }) => job.name === name)
  }

  #adjust(queue: string, command: Command): Command {
    const isEnding = command.type === "complete" || (command.type === "fail" && command.retryIn === undefined)
    if (isEnding && queue === this.#last?.queue && command.id === this.#last.id) {
      this.sawLast = true
      this.#allowance = 0
    }
    // No worker with that handler will ever come, so the job is put aside for good.
    if (command.type === "snooze" && command.unhandled) return { ...command, delay: LIMITS.duration }
    return command.type === "claim"
      ? { ...command, limit: Math.max(0, Math.min(command.limit, this.#allowance)) }
      : command
  }

  #note(queue: string, { limit }: Command<"claim">, { jobs, more, held, dueIn = Infinity }: Claim): Claim {
    const isAside = dueIn > LIMITS.duration / 2
    this.#dueAt.set(queue, isAside ? Infinity : this.#clock.currentTimeMillisUnsafe() + dueIn)
    this.#allowance -= jobs.filter(({ record }) => this.handlerOf(record.name) !== undefined).length
    const isHeldBack = limit === 0 && more === true
    this.heldBack ||= isHeldBack
    // A burst would wait for a limited queue, on a clock that stands still. It lets a paused one be.
    if (isHeldBack) return { jobs, held: "paused" }
    return {
      jobs: jobs.map((job) => this.#withoutJitter(job)),
      more,
      held: held && "paused",
      dueIn: isAside ? undefined : dueIn,
    }
  }

  #withoutJitter(job: ClaimedJob): ClaimedJob {
    const { spec } = job
    if (spec.backoff === undefined && this.handlerOf(spec.name)?.job.internals.retrySchedule !== undefined) return job
    return { ...job, spec: { ...spec, backoff: { ...(spec.backoff ?? DEFAULTS.backoff), jitter: false } } }
  }
}
