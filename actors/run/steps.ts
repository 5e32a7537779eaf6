// Steps, sleeps and waits for signals.
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { checked } from "../../core/checked.ts"
import { checkKeys, checkName, optional } from "../../core/checks.ts"
import { type AnySchema, andThen, asPayload, asResult, codecFor } from "../../core/codec.ts"
import { type Duration, toMillis } from "../../core/duration.ts"
import { type InvalidPayload, SignalTimedOut } from "../../core/errors.ts"
import { waitTimerName } from "../../core/journal.ts"
import { checkBytes } from "../../core/limits.ts"
import { CurrentStep, type DurableRun } from "./durable-run.ts"
import { NEW_WORK } from "./turns.ts"

export interface StepOptions<Schema extends AnySchema | undefined = AnySchema | undefined> {
  /** How the result is stored. Default: as plain JSON, so a Date comes back as text. */
  readonly result?: Schema
}

export interface WaitOptions<Schema extends AnySchema | undefined = AnySchema | undefined> {
  /** Past this, the wait fails with `SignalTimedOut`. Default: it waits for ever. */
  readonly timeout?: Duration
  /** Checks and types the signal's payload. Default: any JSON. */
  readonly payload?: Schema
}

export const step = Effect.fnUntraced(function* <Error, Needs>(
  run: DurableRun,
  name: string,
  work: Effect.Effect<unknown, Error, Needs>,
  options: StepOptions = {},
): Effect.fn.Return<unknown, Error, Needs> {
  const codec = yield* run.require(() => {
    checkKeys(options, ["result"], "a step")
    return codecFor(options.result, "result")
  })
  yield* run.claimName(name)
  const runAndRecord = Effect.gen(function* () {
    // A step that lost a race in an earlier run is interrupted here, before it has done anything.
    yield* run.awaitTurn(NEW_WORK)
    const result = yield* Effect.provideService(run.attempt.trace?.step(name, work) ?? work, CurrentStep, name)
    const body = yield* run.require(() =>
      andThen(
        asResult(name, () => codec.encode(result)),
        (text) => {
          checkBytes("resultBytes", "A step's result", text, run.attempt.job.internals.maxResultBytes)
          return text
        },
      ),
    )
    yield* run.record({ type: "completeStep", ...run.lease, step: name, body })
    return body
  })
  const recorded = (yield* run.journal).steps.get(name)
  const body = recorded === undefined ? yield* run.busyWith(runAndRecord) : recorded.body
  yield* run.awaitTurn(recorded?.turn)
  // The first run gets the stored form too, so that it sees what every later run will.
  return yield* run.busyWith(run.require(() => asResult(name, () => codec.decode(body))))
})

/** Returns once the timer has run out. Until then the job waits for it, or for `signal`. */
const awaitTimer = Effect.fnUntraced(function* (
  run: DurableRun,
  name: string,
  duration: number,
  signal?: string,
): Effect.fn.Return<void> {
  const timer = (yield* run.journal).timers.get(name)
  if (timer?.turn !== undefined) return yield* run.awaitTurn(timer.turn)
  const { until } = timer ?? (yield* run.record({ type: "setTimer", ...run.lease, step: name, duration }))
  return yield* run.wait({ until, signal })
})

export const sleep = Effect.fnUntraced(function* (
  run: DurableRun,
  name: string,
  duration: Duration,
): Effect.fn.Return<void> {
  const millis = yield* run.require(() => toMillis(duration, "A sleep's duration"))
  yield* run.outsideSteps
  yield* run.claimName(name)
  yield* awaitTimer(run, name, millis)
})

export const waitFor = Effect.fnUntraced(function* (
  run: DurableRun,
  signal: string,
  options: WaitOptions = {},
): Effect.fn.Return<unknown, SignalTimedOut | InvalidPayload> {
  const { codec, timeout } = yield* run.require(() => {
    checkName(signal, "A signal's name")
    checkKeys(options, ["timeout", "payload"], "waitFor")
    return { codec: codecFor(options.payload, "payload"), timeout: optional(options.timeout, "timeout", toMillis) }
  })
  yield* run.outsideSteps
  const name = waitTimerName(signal, run.nthUse(`signal\t${signal}`))
  const { signals, timers } = yield* run.journal
  const timer = timers.get(name)
  const unread = signals.get(signal) ?? []
  // A signal that came after this wait had timed out is left for the next wait.
  for (let next = unread[0]; next !== undefined && next.at < (timer?.until ?? Infinity); next = unread[0]) {
    const { turn, body, excused } = next
    // Taken only in its turn, so that a wait which is interrupted before then leaves it.
    yield* run.awaitTurn(turn)
    if (unread[0] !== next) continue
    unread.shift()
    const decoding = checked<unknown, InvalidPayload>(() => asPayload(signal, () => codec.decode(body)))
    const decoded = yield* Effect.exit(run.busyWith(decoding))
    if (Exit.isSuccess(decoded) || !excused) return yield* decoded
  }
  if (timeout === undefined && timer === undefined) return yield* run.wait({ signal })
  yield* awaitTimer(run, name, timeout ?? 0, signal)
  return yield* new SignalTimedOut({ signal })
})
