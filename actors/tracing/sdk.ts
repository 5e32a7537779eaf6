// An app's OpenTelemetry SDK. Every copy of @opentelemetry/api meets in one global, so nothing of it is loaded here.
import type * as Otel from "@opentelemetry/api"
import * as Context from "effect/Context"
import * as Tracer from "effect/Tracer"
import { companionsIn, ReceivedHeaders } from "./headers.ts"

const REGISTRY: unique symbol = Symbol.for("opentelemetry.js.api.1")
export const SPAN_KEY = Symbol.for("OpenTelemetry Context Key SPAN")

export interface Sdk {
  readonly trace: Otel.TracerProvider
  readonly context?: Otel.ContextManager
  readonly propagation?: Otel.TextMapPropagator<Record<string, string>>
}

/** Undefined until the app has registered a tracer provider. */
export const registeredSdk = (): Sdk | undefined => {
  const sdk = (globalThis as { [REGISTRY]?: Sdk })[REGISTRY]
  return sdk?.trace === undefined ? undefined : sdk
}

const SourceContext = Context.Reference<Otel.Context | undefined>("reelq/SdkContext", { defaultValue: () => undefined })

const contextWith = (values: ReadonlyArray<readonly [symbol, unknown]>): Otel.Context => ({
  getValue: (key) => values.findLast(([known]) => known === key)?.[1],
  setValue: (key, value) => contextWith([...values, [key, value]]),
  deleteValue: (key) => contextWith([...values, [key, undefined]]),
})

export const EMPTY_CONTEXT = contextWith([])

const GETTER: Otel.TextMapGetter<Record<string, string>> = { keys: Object.keys, get: (headers, name) => headers[name] }
const SETTER: Otel.TextMapSetter<Record<string, string>> = {
  set: (headers, name, value) => {
    headers[name] = value
  },
}

/** The span that is active where this is called, as Effect sees one. */
export const activeSdkSpan = (sdk: Sdk): Tracer.ExternalSpan | undefined => {
  const context = sdk.context?.active()
  const span = context?.getValue(SPAN_KEY) as Otel.Span | undefined
  if (context === undefined || span === undefined) return undefined
  const { traceId, spanId, traceFlags } = span.spanContext()
  const headers: Record<string, string> = {}
  sdk.propagation?.inject(context, headers, SETTER)
  const annotations = Context.add(Context.make(SourceContext, context), ReceivedHeaders, companionsIn(headers))
  return Tracer.externalSpan({ traceId, spanId, sampled: (traceFlags & 1) === 1, annotations })
}

/** The SDK's context for children of a span that reelq did not start through it. */
export const sdkContextOf = (sdk: Sdk, { traceId, spanId, sampled, annotations }: Tracer.AnySpan): Otel.Context => {
  const source = Context.get(annotations, SourceContext)
  if (source !== undefined) return source
  const context =
    sdk.propagation?.extract(EMPTY_CONTEXT, Context.get(annotations, ReceivedHeaders), GETTER) ?? EMPTY_CONTEXT
  // An app's propagator may read only other formats.
  if ((context.getValue(SPAN_KEY) as Otel.Span | undefined)?.spanContext().spanId === spanId) return context
  const remote: Otel.SpanContext = { traceId, spanId, traceFlags: Number(sampled), isRemote: true }
  return context.setValue(SPAN_KEY, { spanContext: () => remote })
}
