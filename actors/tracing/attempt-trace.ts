import type * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as Tracer from "effect/Tracer"
import type { PreparedJob } from "../../core/enqueue.ts"
import type { RecordedError } from "../../core/events.ts"
import { timeOf } from "../../core/position.ts"
import type { ClaimedJob } from "../../core/store/commands.ts"
import type { Attempt, Host, Runnable } from "../run/attempt.ts"
import type { Settlement } from "../run/settlement.ts"
import { withSpanActive } from "./active.ts"
import { headersOf, spanIn, type TraceHeaders } from "./headers.ts"
import { sdkTracer } from "./sdk-tracer.ts"
import { messagingAttributes, type Send, sendTraced } from "./send.ts"

const startSpan = (tracer: Tracer.Tracer, host: Host, { record, spec }: ClaimedJob): Tracer.Span => {
  const parent = spanIn(spec.trace)
  const span = tracer.span({
    ...{ name: `process ${host.queue}`, kind: "consumer", startTime: host.clock.currentTimeNanosUnsafe() },
    ...{ parent: Option.fromUndefinedOr(parent), root: parent === undefined, sampled: parent?.sampled ?? true },
    ...{ annotations: Context.empty(), links: [] },
  })
  const attributes = {
    ...spec.correlation,
    ...messagingAttributes("process", host.queue, record.name),
    "messaging.message.id": record.id,
    "messaging.client.id": host.worker,
    "reelq.job.attempt": record.attempt,
    "reelq.job.age_ms": timeOf(record.since) - timeOf(record.first),
  }
  for (const [name, value] of Object.entries(attributes)) span.attribute(name, value)
  return span
}

/** An attempt's place in a trace. A worker with no tracer starts no span, and only passes the stored one on. */
export class AttemptTrace {
  readonly span: Tracer.AnySpan
  readonly #context: Context.Context<never>
  readonly #clock: Clock.Clock
  readonly #correlation: TraceHeaders | undefined
  readonly #runningSteps = new Set<Tracer.Span>()

  /** Undefined, at the price of two checks, when there is nothing to trace. */
  static start(host: Host, claimed: ClaimedJob): AttemptTrace | undefined {
    const tracer = host.tracer ?? sdkTracer()
    if (tracer === undefined && claimed.spec.trace === undefined) return undefined
    const span = tracer === undefined ? spanIn(claimed.spec.trace) : startSpan(tracer, host, claimed)
    return span && new AttemptTrace(span, tracer, host.clock, claimed.spec.correlation)
  }

  constructor(span: Tracer.AnySpan, tracer: Tracer.Tracer | undefined, clock: Clock.Clock, correlation?: TraceHeaders) {
    const parent = Context.make(Tracer.ParentSpan, span)
    this.span = span
    this.#context = tracer === undefined ? parent : Context.add(parent, Tracer.Tracer, tracer)
    this.#clock = clock
    this.#correlation = correlation
  }

  get headers(): TraceHeaders | undefined {
    return headersOf(this.span)
  }

  /** Calls a handler with the span active. If that gives an Effect, it is put under the span too. */
  call(run: Runnable["run"], payload: unknown, attempt: Attempt): unknown {
    const running = Effect.runSyncWith(this.#context)(Effect.sync(() => withSpanActive(() => run(payload, attempt))))
    return Effect.isEffect(running) ? Effect.provideContext(running, this.#context) : running
  }

  step<Value, Error, Needs>(
    name: string,
    work: Effect.Effect<Value, Error, Needs>,
  ): Effect.Effect<Value, Error, Needs> {
    if (this.span._tag !== "Span") return work
    const attributes = { ...this.#correlation, "reelq.step.name": name }
    return this.#inside(
      Effect.useSpan(`step ${name}`, { attributes }, (span) => {
        this.#runningSteps.add(span)
        const under = Effect.withParentSpan(work, span, { captureStackTrace: false })
        return Effect.onExit(under, () => Effect.sync(() => void this.#runningSteps.delete(span)))
      }),
    )
  }

  send<Value, Error>(child: PreparedJob, send: Send<Value, Error>): Effect.Effect<Value, Error> {
    return this.#inside(sendTraced(child, send))
  }

  end({ outcome, command }: Settlement): void {
    const { span } = this
    if (span._tag !== "Span") return
    const now = this.#clock.currentTimeNanosUnsafe()
    // A promise cannot be interrupted, and the step that hung is the one to show.
    for (const step of this.#runningSteps) step.end(now, Exit.interrupt())
    span.attribute("reelq.outcome", outcome)
    if (command?.type !== "fail") return void span.end(now, Exit.void)
    const { name, message, stack }: RecordedError = JSON.parse(command.body)
    span.attribute("error.type", name)
    if (command.retryIn !== undefined) span.attribute("reelq.retry_delay_ms", command.retryIn)
    span.end(now, Exit.fail(Object.assign(new Error(message), { name, stack })))
  }

  /** The verbs of an async handler run in fibers of their own, which may know of no span. */
  #inside<Value, Error, Needs>(effect: Effect.Effect<Value, Error, Needs>): Effect.Effect<Value, Error, Needs> {
    return Effect.withFiber(({ cache }) =>
      cache.span === undefined ? Effect.provideContext(effect, this.#context) : effect,
    )
  }
}

/** Enqueues a job from a handler, within the attempt's trace if it has one. */
export const sendChild = <Value, Error>(
  { trace }: Attempt,
  child: PreparedJob,
  send: Send<Value, Error>,
): Effect.Effect<Value, Error> => (trace === undefined ? send(child) : trace.send(child, send))

/** The tracer that a worker was given. Effect's stand-in, which shows its spans to nobody, counts as none. */
export const givenTracer: Effect.Effect<Tracer.Tracer | undefined> = Effect.withFiber(({ cache }) =>
  Effect.succeed(cache.tracerEnabled ? cache.tracer : undefined),
)
