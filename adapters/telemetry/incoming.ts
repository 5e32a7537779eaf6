import type * as Effect from "effect/Effect"
import { underActiveSpan } from "../../actors/tracing/active.ts"
import { companionsIn, spanIn } from "../../actors/tracing/headers.ts"

/** Puts an Effect in the trace of the request that asked for it. A span of the host app's own is nearer, and wins. */
export const inTraceOf = <Value, Error>(
  request: Request,
  effect: Effect.Effect<Value, Error>,
): Effect.Effect<Value, Error> => {
  const headers = Object.fromEntries(request.headers)
  return underActiveSpan(effect, spanIn({ ...companionsIn(headers), traceparent: headers.traceparent ?? "" }))
}
