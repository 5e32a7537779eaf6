// A worker's life, from its start-up hook to its shutdown hook.
import * as Clock from "effect/Clock"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import { createActor } from "xstate"
import { checked } from "../../core/checked.ts"
import { checkKeys, optional } from "../../core/checks.ts"
import { type Duration, toMillis } from "../../core/duration.ts"
import type { InvalidOption, StoreUnavailable } from "../../core/errors.ts"
import { randomName } from "../../core/ids.ts"
import { Store, type WorkerInfo } from "../../core/store/port.ts"
import { Enqueuer } from "../enqueuer.ts"
import { makeRelay } from "../relay.ts"
import type { Handler } from "../run/handler.ts"
import { Alarm } from "../timing.ts"
import { givenTracer } from "../tracing/attempt-trace.ts"
import { Dispatcher } from "./dispatcher.ts"
import { makeHeartbeat, newWorkerId } from "./heartbeat.ts"
import { workerMachine } from "./lifecycle.ts"
import type { Crew } from "./line.ts"
import { type Hook, type WorkerOptions, workerSettings } from "./options.ts"
import { Reporter } from "./reporter.ts"
import { Running } from "./running.ts"

/** Neither starting nor stopping waits longer than this for a heartbeat. */
const HEARTBEAT_WITHIN = 1000

/** How long a stop with no job to hand back waits for the store. Jobs that a claim takes later wait out their lease. */
const LAST_CLAIM_WITHIN = 2000

export interface StopOptions {
  /** How long to wait for running jobs. Default: the worker's `shutdownGrace`. A later stop may shorten it. */
  readonly grace?: Duration
}

export interface WorkerService {
  readonly id: string
  /** What it is doing now. */
  info(): Omit<WorkerInfo, "seenAt">
  /** Takes no more jobs, waits for the running ones, then hands the rest back. Safe to repeat. */
  stop(options?: StopOptions): Effect.Effect<void>
  /** Waits until it has stopped. Only a burst fails, when it cannot reach the store; any other worker keeps trying. */
  done(): Effect.Effect<void, StoreUnavailable>
}

export const runHook = <Error, Needs>(hook: Hook<Error, Needs> | undefined): Effect.Effect<unknown, Error, Needs> =>
  Effect.suspend(() => {
    const running = hook?.()
    return Effect.isEffect(running) ? running : Effect.promise(async () => running)
  })

/** Starts a worker that stops when the scope closes. */
export const startWorker = Effect.fnUntraced(function* <Error, Needs>(
  handlers: ReadonlyArray<Handler<Needs>>,
  options: WorkerOptions<Error, Needs> = {},
): Effect.fn.Return<WorkerService, Error | InvalidOption, Needs | Store | Scope.Scope> {
  const settings = yield* checked<Crew["settings"], InvalidOption>(() => workerSettings(handlers, options))
  const worker = newWorkerId()
  const clock = yield* Clock.Clock
  const fork = Effect.runForkWith(yield* Effect.annotateLogs(Effect.context<Needs>(), { worker }))
  const relay = yield* makeRelay(yield* Store)
  const { store } = relay
  const reporter = new Reporter(clock, fork, settings.onAttempt)
  const tokenStem = randomName(8)
  const { queues, lease, usualTimeout } = settings
  const warn = (warning: string): void => void fork(warnOnce([warning]))
  const running = new Running(clock, lease, store.guardLeases?.({ queues, tokenStem, lease, usualTimeout, warn }))
  const enqueuer = new Enqueuer(store)
  const tracer = yield* givenTracer
  const crew: Crew = { worker, tokenStem, store, enqueuer, clock, tracer, fork, settings, running, reporter }
  const lifecycle = createActor(workerMachine).start()
  const heartbeat = makeHeartbeat(crew, lifecycle)

  yield* runHook(options.onStart)
  lifecycle.send({ type: "ready" })
  yield* Effect.timeoutOption(heartbeat.beat, HEARTBEAT_WITHIN)

  const stopAsked = yield* Deferred.make<void, StoreUnavailable>()
  const changed = yield* Latch.make()
  const dispatcher = new Dispatcher(crew, {
    settled: () => changed.openUnsafe(),
    failed: (error) =>
      settings.burst ? Deferred.doneUnsafe(stopAsked, Effect.fail(error)) : reporter.storeFailed(error),
  })
  const until = (condition: () => boolean): Effect.Effect<void> =>
    Effect.flatMap(changed.close, () => (condition() ? Effect.void : Effect.andThen(changed.await, until(condition))))

  // Mail can make more jobs due, so a burst is over only when a look after all mail has started nothing.
  const burst = Effect.gen(function* () {
    for (let started = -1; started !== dispatcher.started; ) {
      yield* until(() => dispatcher.isIdle)
      started = dispatcher.started
      yield* relay.idle
      dispatcher.prod()
      yield* until(() => dispatcher.isIdle)
    }
  })

  let graceIsOver = false
  const grace = new Alarm(clock, () => {
    graceIsOver = true
    changed.openUnsafe()
  })
  let claimsAreOverdue = false
  const lastClaim = new Alarm(clock, () => {
    claimsAreOverdue = true
    changed.openUnsafe()
  })
  const hasNothingToWaitFor = (): boolean => claimsAreOverdue && !dispatcher.holdsJobs
  const drain = Effect.gen(function* () {
    lifecycle.send({ type: "stop" })
    dispatcher.close()
    lastClaim.within(LAST_CLAIM_WITHIN)
    yield* Effect.forkChild(heartbeat.beat)
    yield* until(() => dispatcher.isDrained || graceIsOver || hasNothingToWaitFor())
    yield* until(() => {
      // Again at each change, since a claim that was in flight may bring more.
      running.release()
      return dispatcher.isStuck || hasNothingToWaitFor()
    })
    for (const part of [grace, lastClaim, running, dispatcher]) part.stop()
  })

  const life = yield* Effect.gen(function* () {
    const beating = yield* Effect.forkChild(heartbeat.keepBeating)
    yield* Effect.forkChild(Effect.ignore(Effect.flatMap(store.info, ({ warnings }) => warnOnce(warnings))))
    const asked = Deferred.await(stopAsked)
    const ending = yield* Effect.exit(settings.burst ? Effect.raceFirst(asked, burst) : asked)
    if (settings.burst) grace.within(settings.shutdownGrace)
    yield* drain
    yield* Effect.catchCause(runHook(options.onStop), (cause) => Effect.logError("onStop failed", cause))
    lifecycle.send({ type: "drained" })
    yield* Fiber.interrupt(beating)
    yield* Effect.timeoutOption(heartbeat.leave, HEARTBEAT_WITHIN)
    return yield* ending
  }).pipe(Effect.forkDetach)

  const stop = (stopOptions: StopOptions = {}): Effect.Effect<void> =>
    Effect.suspend(() => {
      checkKeys(stopOptions, ["grace"], "stop")
      grace.within(optional(stopOptions.grace, "grace", toMillis) ?? settings.shutdownGrace)
      Deferred.doneUnsafe(stopAsked, Effect.void)
      return Effect.asVoid(Fiber.await(life))
    })
  yield* Effect.addFinalizer(() => stop())
  return { id: worker, info: heartbeat.info, stop, done: () => Fiber.join(life) }
})

const warned = new Set<string>()

/** What the store says could lose jobs. One process says it once, however many workers it runs. */
const warnOnce = (warnings: ReadonlyArray<string>): Effect.Effect<void> =>
  Effect.forEach(
    warnings.filter((warning) => !warned.has(warning) && warned.add(warning)),
    (warning) => Effect.logWarning(warning),
    { discard: true },
  )
