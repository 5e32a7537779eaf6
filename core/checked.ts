import * as Effect from "effect/Effect"
import type { Eventually } from "./codec.ts"
import { type InputError, InvalidOption, InvalidPayload, InvalidResult, LimitExceeded } from "./errors.ts"

const isExpected = (error: unknown): boolean =>
  error instanceof InvalidOption ||
  error instanceof InvalidPayload ||
  error instanceof InvalidResult ||
  error instanceof LimitExceeded

/**
 * Checks throw, which keeps them plain and quick. This is the border where they become an Effect's typed errors;
 * `Error` names those that `work` can throw. Anything else that it throws is a defect.
 */
export const checked = <Value, Error = InputError>(work: () => Eventually<Value>): Effect.Effect<Value, Error> =>
  Effect.suspend(() => {
    const fail = (error: unknown): Effect.Effect<never, Error> =>
      isExpected(error) ? Effect.fail(error as Error) : Effect.die(error)
    try {
      const value = work()
      if (!(value instanceof Promise)) return Effect.succeed(value)
      return Effect.flatten(Effect.promise(() => value.then(Effect.succeed, fail)))
    } catch (error) {
      return fail(error)
    }
  })
