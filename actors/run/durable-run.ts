import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { checked } from "../../core/checked.ts"
import { checkName } from "../../core/checks.ts"
import type { Eventually } from "../../core/codec.ts"
import {
  DuplicateStep,
  InvalidOption,
  InvalidResult,
  JobInterrupted,
  JobNotFound,
  LimitExceeded,
  quote,
} from "../../core/errors.ts"
import type { JobRef } from "../../core/ids.ts"
import { type Journal, journalOf } from "../../core/journal.ts"
import { LIMITS } from "../../core/limits.ts"
import { type Command, type CommandType, isRefusal, type Refusal, type Reply } from "../../core/store/commands.ts"
import { readHistory, throughOutages, unexpected } from "../calls.ts"
import type { Attempt } from "./attempt.ts"
import { leaseOf } from "./settlement.ts"
import { NEW_RESULT, Turns } from "./turns.ts"

/** `enqueued` and `started`. */
const EVENTS_OF_A_FIRST_RUN = 2

/** The step whose work is running. */
export const CurrentStep = Context.Reference<string | undefined>("reelq/CurrentStep", { defaultValue: () => undefined })

/** What would end one wait. Any child's ending resumes a job, so a call names nothing. */
interface Wait {
  readonly until?: number
  readonly signal?: string
}

const refusalError = (queue: string, refusal: Refusal): Error => {
  const over = (limit: "eventsPerJob" | "linksPerJob", subject: string): Error =>
    new LimitExceeded({ limit, subject, actual: LIMITS[limit] + 1, max: LIMITS[limit] })
  if (refusal.refused === "tooManyEvents") return over("eventsPerJob", "The job's history")
  if (refusal.refused === "tooManyChildren") return over("linksPerJob", "The number of unfinished children")
  return unexpected(queue, refusal)
}

/**
 * What lets a handler stop and carry on later. A wait that the journal cannot answer never returns. Once nothing
 * but such waits is left, the job is suspended, and its next run starts from the top with a longer journal.
 */
export class DurableRun {
  readonly attempt: Attempt
  readonly job: JobRef
  readonly lease: ReturnType<typeof leaseOf>
  readonly journal: Effect.Effect<Journal>
  /** About how long the history is. */
  events: number
  readonly #uses = new Map<string, number>()
  readonly #waits = new Set<Wait>()
  readonly #turns = new Turns()
  #busy = 0
  #quiet: NodeJS.Immediate | undefined

  constructor(attempt: Attempt) {
    const { record } = attempt.claimed
    this.attempt = attempt
    this.job = { id: record.id, queue: attempt.host.queue }
    this.lease = leaseOf(record)
    this.events = record.events
    let reading: Promise<Journal> | undefined
    this.journal =
      record.events <= EVENTS_OF_A_FIRST_RUN
        ? Effect.succeed(journalOf([]))
        : this.busyWith(
            Effect.promise(() => {
              reading ??= this.#readJournal()
              return reading
            }),
          )
  }

  /** Counts a use of `key` in this run, from 1. */
  nthUse(key: string): number {
    const nth = (this.#uses.get(key) ?? 0) + 1
    this.#uses.set(key, nth)
    return nth
  }

  /** Runs a check of the handler's own making. If it fails, so would every retry, and the job is dead-lettered. */
  require<Value>(check: () => Eventually<Value>): Effect.Effect<Value> {
    return Effect.catch(checked<Value, Error>(check), (error) => this.#giveUp(error))
  }

  /** Takes a name for a step, sleep or call. */
  claimName(name: string): Effect.Effect<void> {
    return Effect.flatMap(
      this.require(() => checkName(name, "A step's name")),
      () => {
        if (this.attempt.isDecided) return Effect.never
        return this.nthUse(`step\t${name}`) === 1 ? Effect.void : this.#giveUp(new DuplicateStep({ step: name }))
      },
    )
  }

  /** Appends an event. If the attempt is over, the handler goes no further. */
  record<Type extends CommandType>(command: Command<Type> & { readonly type: Type }): Effect.Effect<Reply<Type>> {
    this.events++
    return Effect.flatMap(this.busyWith(this.attempt.write<Reply<Type>>(command as Command)), (reply) => {
      if (reply === undefined) return Effect.never
      return isRefusal(reply) ? this.#giveUp(refusalError(this.job.queue, reply)) : Effect.succeed(reply)
    })
  }

  /** Holds off a suspension until `work` is done. */
  busyWith<Value, Error, Needs>(work: Effect.Effect<Value, Error, Needs>): Effect.Effect<Value, Error, Needs> {
    return Effect.acquireUseRelease(
      Effect.sync(() => this.#busy++),
      () => work,
      () =>
        Effect.sync(() => {
          this.#busy--
          this.#suspendWhenQuiet()
        }),
    )
  }

  /** Waits until the journal's earlier answers have been given. What is new in this run comes after them all. */
  awaitTurn(turn: number = NEW_RESULT): Effect.Effect<void> {
    return Effect.flatMap(this.busyWith(this.#turns.await(turn)), () =>
      this.attempt.isDecided ? Effect.never : Effect.void,
    )
  }

  /** A finished step is skipped whole, so a wait inside it would be missing from later runs. */
  readonly outsideSteps: Effect.Effect<void> = Effect.flatMap(CurrentStep, (step) =>
    step === undefined
      ? Effect.void
      : this.#giveUp(new InvalidOption({ option: `Step ${quote(step)}`, problem: "must not sleep, wait or call" })),
  )

  wait(wait: Wait): Effect.Effect<never> {
    return Effect.callback<never>(() => {
      this.#waits.add(wait)
      this.#suspendWhenQuiet()
      return Effect.sync(() => void this.#waits.delete(wait))
    })
  }

  #giveUp(error: Error): Effect.Effect<never> {
    return Effect.suspend(() => {
      this.attempt.deadLetter(error instanceof InvalidResult ? "invalidResult" : "error", error)
      return Effect.never
    })
  }

  async #readJournal(): Promise<Journal> {
    const { host, claimed } = this.attempt
    const events = await Effect.runPromise(
      throughOutages(readHistory(host.store, this.job, { from: claimed.record.last })),
    )
    // To go on with an empty journal would run finished steps again.
    if (events.length === 0) throw new JobNotFound(this.job)
    return journalOf(events)
  }

  // Two rounds of the event loop, so that work which was started side by side has begun. Each change starts them anew.
  #suspendWhenQuiet(rounds = 2): void {
    clearImmediate(this.#quiet)
    if (this.#waits.size === 0 || this.#busy > 0) return
    if (rounds > 0) {
      this.#quiet = setImmediate(() => this.#suspendWhenQuiet(rounds - 1))
      return
    }
    const waits = [...this.#waits]
    const times = waits.flatMap(({ until }) => until ?? [])
    const signals = [...new Set(waits.flatMap(({ signal }) => signal ?? []))]
    const command: Command<"suspend"> = {
      type: "suspend",
      ...this.lease,
      inbox: this.attempt.claimed.record.inbox ?? 0,
      signals: signals.length === 0 ? undefined : signals,
      runAt: times.length === 0 ? undefined : Math.min(...times),
    }
    this.attempt.stop(new JobInterrupted({ reason: "suspended" }), () => ({ outcome: "suspended", command }))
  }
}
