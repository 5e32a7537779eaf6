// Async code has no fiber to carry its span. These two hand one over to it, and take it back.
import { AsyncLocalStorage } from "node:async_hooks"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import type * as Tracer from "effect/Tracer"
import { activeSdkSpan, registeredSdk } from "./sdk.ts"
import { sdkTracer } from "./sdk-tracer.ts"

/** It costs nothing until it is first run, which takes a tracer. */
const handedOver = new AsyncLocalStorage<{ readonly tracer: Tracer.Tracer; readonly span: Tracer.AnySpan }>()

/** Calls async code from a fiber, such that `underActiveSpan` finds the fiber's span anywhere in it. */
export const withSpanActive = <Value>(work: () => Value): Value => {
  const { tracer, span } = Fiber.getCurrent()?.cache ?? {}
  return tracer === undefined || span === undefined ? work() : handedOver.run({ tracer, span }, work)
}

/**
 * Puts an Effect under the span of the async code that calls this: the SDK's active one, or a handler's.
 * Failing those it goes under `otherwise`. With no tracing at all, it is the same Effect.
 */
export const underActiveSpan = <Value, Error>(
  effect: Effect.Effect<Value, Error>,
  otherwise?: Tracer.AnySpan,
): Effect.Effect<Value, Error> => {
  const sdk = registeredSdk()
  const ofSdk = sdk && activeSdkSpan(sdk)
  const ofHandler = ofSdk === undefined ? handedOver.getStore() : undefined
  const span = ofSdk ?? ofHandler?.span ?? otherwise
  const tracer = ofHandler?.tracer ?? (sdk && sdkTracer())
  const placed = span === undefined ? effect : Effect.withParentSpan(effect, span, { captureStackTrace: false })
  return tracer === undefined ? placed : Effect.withTracer(placed, tracer)
}
