// The app's OpenTelemetry SDK as an Effect tracer, so that the engine knows one kind of span.
import type * as Otel from "@opentelemetry/api"
import * as Cause from "effect/Cause"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as Tracer from "effect/Tracer"
import { EMPTY_CONTEXT, registeredSdk, type Sdk, SPAN_KEY, sdkContextOf } from "./sdk.ts"

const KINDS: Readonly<Record<Tracer.SpanKind, Otel.SpanKind>> = {
  internal: 0,
  server: 1,
  client: 2,
  producer: 3,
  consumer: 4,
}
const STATUS_ERROR: Otel.SpanStatusCode = 2

type SpanOptions = Parameters<Tracer.Tracer["span"]>[0]

const linkOf = ({ span: { traceId, spanId, sampled }, attributes }: Tracer.SpanLink): Otel.Link => ({
  context: { traceId, spanId, traceFlags: Number(sampled) },
  attributes: attributes as Otel.Attributes,
})

const contextUnder = (sdk: Sdk, parent: Tracer.AnySpan | undefined): Otel.Context => {
  if (parent === undefined) return EMPTY_CONTEXT
  return parent instanceof SdkSpan ? parent.context : sdkContextOf(sdk, parent)
}

/** The SDK gives it its ids and times, and decides whether it is sampled. */
class SdkSpan extends Tracer.NativeSpan {
  /** The SDK's context in which this span is the active one. */
  readonly context: Otel.Context
  readonly #span: Otel.Span

  constructor(sdk: Sdk, options: SpanOptions) {
    const { name, parent, kind, links } = options
    const outer = contextUnder(sdk, Option.getOrUndefined(parent))
    const span = sdk.trace.getTracer("reelq").startSpan(name, { kind: KINDS[kind], links: links.map(linkOf) }, outer)
    super({ ...options, sampled: (span.spanContext().traceFlags & 1) === 1 })
    this.#span = span
    this.context = outer.setValue(SPAN_KEY, span)
  }

  override get traceId(): string {
    return this.#span.spanContext().traceId
  }

  override get spanId(): string {
    return this.#span.spanContext().spanId
  }

  override attribute(key: string, value: unknown): void {
    super.attribute(key, value)
    this.#span.setAttribute(key, value as Otel.AttributeValue)
  }

  override event(name: string, _time: bigint, attributes?: Record<string, unknown>): void {
    this.#span.addEvent(name, attributes as Otel.Attributes)
  }

  override addLinks(links: ReadonlyArray<Tracer.SpanLink>): void {
    this.#span.addLinks(links.map(linkOf))
  }

  override end(time: bigint, exit: Exit.Exit<unknown, unknown>): void {
    if (this.status._tag === "Ended") return
    super.end(time, exit)
    const [error] = Exit.isFailure(exit) && !Cause.hasInterruptsOnly(exit.cause) ? Cause.prettyErrors(exit.cause) : []
    if (error !== undefined) {
      this.#span.recordException(error)
      this.#span.setStatus({ code: STATUS_ERROR, message: error.message })
    }
    this.#span.end()
  }
}

const TRACER = Tracer.make({
  span: (options) => {
    const sdk = registeredSdk()
    return sdk === undefined ? new Tracer.NativeSpan(options) : new SdkSpan(sdk, options)
  },
  // This is what makes a fiber's span the active one for the code that it calls.
  context: (primitive, fiber) => {
    const { span } = fiber.cache
    const manager = registeredSdk()?.context
    const evaluate = (): ReturnType<(typeof primitive)["~effect/Effect/evaluate"]> =>
      primitive["~effect/Effect/evaluate"](fiber)
    return span instanceof SdkSpan && manager !== undefined ? manager.with(span.context, evaluate) : evaluate()
  },
})

/** Undefined while the app has registered no SDK. */
export const sdkTracer = (): Tracer.Tracer | undefined => (registeredSdk() === undefined ? undefined : TRACER)
