// Between spans and the W3C headers that a job stores.
import * as Context from "effect/Context"
import * as Option from "effect/Option"
import * as Tracer from "effect/Tracer"

export type TraceHeaders = Readonly<Record<string, string>>

/** Later versions may add fields, and are read as far as they are known. */
const TRACEPARENT = /^(?!ff|00.{53}.)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(?:-|$)/

/** The lengths up to which the W3C asks that they be passed on. */
const LONGEST = { tracestate: 512, baggage: 8192 }

/** The headers that a span from elsewhere came with. Its descendants pass them on. */
export const ReceivedHeaders = Context.Reference<TraceHeaders>("reelq/ReceivedHeaders", { defaultValue: () => ({}) })

/** The headers that go with a `traceparent`, as far as they are fit to store. */
export const companionsIn = (headers: Readonly<Record<string, string | undefined>>): TraceHeaders =>
  Object.fromEntries(
    Object.entries(LONGEST).flatMap(([name, longest]) => {
      const value = headers[name]
      return value && value.length <= longest ? [[name, value.toWellFormed()]] : []
    }),
  )

/** The span that the headers name. A malformed `traceparent` counts as none. */
export const spanIn = (headers: TraceHeaders | undefined): Tracer.ExternalSpan | undefined => {
  const [, traceId, spanId, flags = ""] = TRACEPARENT.exec(headers?.traceparent ?? "") ?? []
  if (headers === undefined || traceId === undefined || spanId === undefined) return undefined
  const sampled = (Number.parseInt(flags, 16) & 1) === 1
  return Tracer.externalSpan({ traceId, spanId, sampled, annotations: Context.make(ReceivedHeaders, headers) })
}

/** Undefined for a stand-in, such as Effect makes while tracing is disabled. */
export const headersOf = (span: Tracer.AnySpan): TraceHeaders | undefined => {
  const traceparent = `00-${span.traceId.padStart(32, "0")}-${span.spanId}-${span.sampled ? "01" : "00"}`
  if (!TRACEPARENT.test(traceparent)) return undefined
  let first = span
  while (first._tag === "Span" && Option.isSome(first.parent)) first = first.parent.value
  return { ...Context.get(first.annotations, ReceivedHeaders), traceparent }
}
