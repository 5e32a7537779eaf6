// Steps, sleeps and waits for signals.
import * as Effect from "effect/Effect"
import { checked } from "../../core/checked.ts"
import { checkKeys, checkName, optional } from "../../core/checks.ts"
import { type AnySchema, andThen, asPayload, asResult, codecFor } from "../../core/codec.ts"
import { type Duration, toMillis } from "../../core/duration.ts"
import { type InvalidPayload, SignalTimedOut } from "../../core/errors.ts"
import { waitTimerName } from "../../core/journal.ts"
import { checkBytes } from "../../core/limits.ts"
import { CurrentStep, type DurableRun } from "./durable-run.ts"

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
    const result = yield* Effect.provideService(work, CurrentStep, name)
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
  const body = (yield* run.journal).steps.get(name) ?? (yield* run.busyWith(runAndRecord))
  // The first run gets the stored form too, so that it sees what every later run will.
  return yield* run.require(() => asResult(name, () => codec.decode(body)))
})

const timerEnd = Effect.fnUntraced(function* (
  run: DurableRun,
  name: string,
  duration: number,
): Effect.fn.Return<number> {
  const known = (yield* run.journal).timers.get(name)
  return known ?? (yield* run.record({ type: "setTimer", ...run.lease, step: name, duration })).until
})

export const sleep = Effect.fnUntraced(function* (
  run: DurableRun,
  name: string,
  duration: Duration,
): Effect.fn.Return<void> {
  const millis = yield* run.require(() => toMillis(duration, "A sleep's duration"))
  yield* run.claimName(name)
  const until = yield* timerEnd(run, name, millis)
  if (until > run.now) return yield* run.wait({ until })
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
  const timer = waitTimerName(signal, run.nthUse(`signal\t${signal}`))
  const { signals, timers } = yield* run.journal
  const unread = signals.get(signal) ?? []
  // A signal that came after this wait had timed out is left for the next wait.
  if (unread[0] !== undefined && unread[0].at < (timers.get(timer) ?? Number.POSITIVE_INFINITY)) {
    const body = unread.shift()?.body
    return yield* checked<unknown, InvalidPayload>(() => asPayload(signal, () => codec.decode(body)))
  }
  const until = timeout === undefined ? timers.get(timer) : yield* timerEnd(run, timer, timeout)
  return yield* until !== undefined && until <= run.now ? new SignalTimedOut({ signal }) : run.wait({ signal, until })
})
