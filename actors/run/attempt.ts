import * as Cause from "effect/Cause"
import type * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import type * as Tracer from "effect/Tracer"
import { andThen, asPayload, asResult, type Eventually } from "../../core/codec.ts"
import { DEFAULTS } from "../../core/defaults.ts"
import { JobInterrupted, JobTimedOut, LimitExceeded } from "../../core/errors.ts"
import type { FailureReason } from "../../core/events.ts"
import type { JobDefinition } from "../../core/job.ts"
import { checkBytes, checkLimit } from "../../core/limits.ts"
import { type ClaimedJob, type Command, isRefusal, type Refusal, type Reply } from "../../core/store/commands.ts"
import type { StoreService } from "../../core/store/port.ts"
import type { Enqueuer } from "../enqueuer.ts"
import { Alarm, steadyNow } from "../timing.ts"
import { AttemptTrace } from "../tracing/attempt-trace.ts"
import { deadLetter, leaseOf, type Settlement, settleFailure } from "./settlement.ts"

/** How long an interrupted Effect may spend in its finalizers before the attempt is settled without it. */
const FINALIZERS_WITHIN = 5000

/** A job's code, as a worker runs it. */
export interface Runnable {
  readonly job: JobDefinition
  /** Gives an Effect, a promise or a plain value. */
  readonly run: (payload: unknown, attempt: Attempt) => unknown
  /** For code that needs longer than `FINALIZERS_WITHIN` to be stopped, such as another process. */
  readonly stopsWithin?: number
}

/** What an attempt needs from its worker. */
export interface Host {
  readonly worker: string
  readonly queue: string
  readonly store: StoreService
  readonly enqueuer: Enqueuer
  readonly clock: Clock.Clock
  readonly tracer?: Tracer.Tracer
  readonly fork: <Value, Error>(effect: Effect.Effect<Value, Error>) => Fiber.Fiber<Value, Error>
  /** Sends a command with the next exchange, and again until it is answered. */
  write(command: Command, answered: (reply: Reply | Refusal) => void): void
  settle(attempt: Attempt, settlement: Settlement): void
}

/** One run of one job: from its claim until its outcome is decided. Only the first outcome counts. */
export class Attempt {
  readonly host: Host
  readonly claimed: ClaimedJob
  readonly timeout: number
  /** By `steadyNow`. */
  readonly began: number
  /** Undefined when nothing is traced. */
  trace: AttemptTrace | undefined
  #runnable: Runnable | undefined
  #decided = false
  #fiber: Fiber.Fiber<unknown, unknown> | undefined
  #controller: AbortController | undefined
  #stoppedBy: Error | undefined

  /** `usualTimeout` is for a job that was enqueued with none, as by its name alone. */
  constructor(host: Host, claimed: ClaimedJob, began: number, usualTimeout: number = DEFAULTS.timeout) {
    this.host = host
    this.claimed = claimed
    this.timeout = claimed.spec.timeout ?? usualTimeout
    this.began = began
  }

  get isDecided(): boolean {
    return this.#decided
  }

  get job(): JobDefinition {
    return (this.#runnable as Runnable).job
  }

  /** The W3C headers that work done for this attempt, such as a runner's, should carry. */
  get traceHeaders(): Readonly<Record<string, string>> | undefined {
    return this.trace?.headers ?? this.claimed.spec.trace
  }

  /** Most handlers never look at it, so it is made on first use. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController()
    if (this.#stoppedBy !== undefined) this.#controller.abort(this.#stoppedBy)
    return this.#controller.signal
  }

  start(runnable: Runnable): void {
    this.#runnable = runnable
    this.trace = AttemptTrace.start(this.host, this.claimed)
    const { job } = runnable
    this.#check(
      "invalidPayload",
      () => {
        checkLimit("eventsPerJob", "The job's history", this.claimed.record.events)
        return asPayload(job.name, () => job.internals.payload.decode(this.claimed.body))
      },
      (payload) => this.#invoke(runnable, payload),
    )
  }

  /** Ends the attempt from outside its handler, which is interrupted with `reason`. */
  stop(reason: Error, settlement: () => Eventually<Settlement>): void {
    if (this.#decided) return
    this.#decided = true
    this.#stoppedBy = reason
    // The caller may be the handler's own fiber, which cannot be interrupted while it runs.
    queueMicrotask(() => {
      this.#controller?.abort(reason)
      this.#afterFiber(() => this.decide(settlement))
    })
  }

  /** Settles an attempt whose handler is not running. */
  decide(settlement: () => Eventually<Settlement>): void {
    this.#decided = true
    andThen(settlement(), (outcome) => this.#settle(outcome))
  }

  timeOut(): void {
    const error = new JobTimedOut({ timeout: this.timeout })
    this.stop(error, () => settleFailure(this.claimed, this.job, error))
  }

  loseLease(): void {
    this.stop(new JobInterrupted({ reason: "leaseLost" }), () => ({ outcome: "leaseLost" }))
  }

  /** For a fault that every retry would meet again. No `catch` in the handler can get in the way. */
  deadLetter(reason: FailureReason, error: Error): void {
    this.stop(error, () => deadLetter(this.claimed.record, error instanceof LimitExceeded ? "limit" : reason, error))
  }

  /** A write under this attempt's lease. Undefined when the attempt is over. */
  write<Answer = Reply>(command: Command): Effect.Effect<Answer | Refusal | undefined> {
    return Effect.callback((resume) => {
      if (this.#decided) return resume(Effect.undefined)
      this.host.write(command, (reply) => {
        if (isRefusal(reply) && reply.refused === "leaseLost") this.loseLease()
        resume(Effect.succeed(this.#decided ? undefined : (reply as Answer | Refusal)))
      })
    })
  }

  #settle(settlement: Settlement): void {
    this.trace?.end(settlement)
    this.host.settle(this, settlement)
  }

  #check<Value>(reason: FailureReason, work: () => Eventually<Value>, next: (value: Value) => void): void {
    let value: Eventually<Value>
    try {
      value = work()
    } catch (error) {
      this.deadLetter(reason, error as Error)
      return
    }
    if (value instanceof Promise) value.then(next, (error) => this.deadLetter(reason, error))
    else next(value)
  }

  #invoke({ run }: Runnable, payload: unknown): void {
    if (this.#decided) return
    try {
      const running = this.trace === undefined ? run(payload, this) : this.trace.call(run, payload, this)
      if (!Effect.isEffect(running)) {
        Promise.resolve(running).then(
          (result) => this.#succeed(result),
          (error) => this.#fail(error),
        )
        return
      }
      const { record, spec } = this.claimed
      const labels = { worker: this.host.worker, queue: this.host.queue, jobId: record.id, attempt: record.attempt }
      this.#fiber = this.host.fork(
        Effect.annotateLogs(
          Effect.scoped(running as Effect.Effect<unknown, unknown>),
          spec.correlation === undefined ? labels : { ...spec.correlation, ...labels },
        ),
      )
      this.#fiber.addObserver((exit) =>
        Exit.isSuccess(exit) ? this.#succeed(exit.value) : this.#fail(Cause.squash(exit.cause)),
      )
    } catch (error) {
      this.#fail(error)
    }
  }

  #succeed(result: unknown): void {
    // No timer fires while a handler blocks the thread.
    if (steadyNow(this.host.clock) > this.began + this.timeout) this.timeOut()
    if (this.#decided) return
    const { name, internals } = this.job
    const fitting = (body: string): string => {
      checkBytes("resultBytes", "The result", body, internals.maxResultBytes)
      return body
    }
    this.#check(
      "invalidResult",
      () =>
        andThen(
          asResult(name, () => internals.result.encode(result)),
          fitting,
        ),
      (body) => {
        if (this.#decided) return
        this.#decided = true
        const { id, token } = leaseOf(this.claimed.record)
        this.#settle({ outcome: "completed", command: { type: "complete", id, token, body } })
      },
    )
  }

  #fail(error: unknown): void {
    if (this.#decided) return
    this.decide(() => settleFailure(this.claimed, this.job, error))
  }

  /** A retry must not begin while the attempt before it is still being stopped. */
  #afterFiber(next: () => void): void {
    const fiber = this.#fiber
    if (fiber === undefined || fiber.pollUnsafe() !== undefined) return void next()
    const patience = new Alarm(this.host.clock, () => {
      unobserve()
      next()
    })
    const unobserve = fiber.addObserver(() => {
      patience.stop()
      next()
    })
    patience.within(this.#runnable?.stopsWithin ?? FINALIZERS_WITHIN)
    fiber.interruptUnsafe()
  }
}
