// Effect's OTLP exporters, for the processes that the command line starts.
import * as Cause from "effect/Cause"
import * as ConfigProvider from "effect/ConfigProvider"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FetchHttpClient from "effect/http/FetchHttpClient"
import * as Layer from "effect/Layer"
import * as Logger from "effect/Logger"
import type * as LogLevel from "effect/LogLevel"
import * as OtlpLogger from "effect/observability/OtlpLogger"
import * as OtlpMetrics from "effect/observability/OtlpMetrics"
import * as OtlpSerialization from "effect/observability/OtlpSerialization"
import * as OtlpTracer from "effect/observability/OtlpTracer"
import * as References from "effect/References"
import * as Scope from "effect/Scope"
import * as Tracer from "effect/Tracer"
import { compact } from "../../core/checks.ts"
import type { Export, Signal } from "./otlp-plan.ts"

type Fields = Readonly<Record<string, unknown>>

export interface Exporters {
  readonly tracer?: Tracer.Tracer
  /** The fields `traceId` and `spanId` tie the line to its span. */
  readonly log?: (level: LogLevel.Severity, message: string, fields: Fields) => void
  /** Whether the process's metrics are being exported. */
  readonly metrics: boolean
  /** Sends what is left. */
  readonly close: () => Promise<void>
}

const LAYERS = {
  traces: OtlpTracer.layerFromConfig,
  metrics: OtlpMetrics.layerFromConfig,
  logs: () => OtlpLogger.layerFromConfig({ mergeWithExisting: false }),
}

/** An error's own message may repeat the URL or a header, and with it a key. */
const whyNotSent = (cause: Cause.Cause<unknown>): string => {
  const { reason } = Object(Cause.squash(cause))
  const status = reason?.response?.status
  return status === undefined ? (reason?.cause?.cause?.code ?? "no answer") : `HTTP ${status}`
}

const layerOf = (
  { signal, protocol, origin, variables }: Export,
  warn: (message: string) => void,
): Layer.Layer<never> => {
  // An exporter logs only that it has given up for a minute, and that must not go to an exporter.
  const complaints = Logger.make(({ cause }) =>
    warn(`Cannot export ${signal} to ${origin} (${whyNotSent(cause)}). They are dropped for a minute`),
  )
  return Layer.provide(LAYERS[signal](), [
    FetchHttpClient.layer,
    protocol === "http/json" ? OtlpSerialization.layerJson : OtlpSerialization.layerProtobuf,
    ConfigProvider.layer(ConfigProvider.fromEnvRecord(variables)),
    Logger.layer([complaints]),
  ])
}

const logThrough = (context: Context.Context<never>): Exporters["log"] => {
  const fork = Effect.runForkWith(Context.add(context, References.MinimumLogLevel, "All"))
  return (level, message, { traceId, spanId, ...fields }) => {
    const line = Effect.annotateLogs(Effect.logWithLevel(level)(message), compact(fields))
    const isPlaced = typeof traceId === "string" && typeof spanId === "string"
    fork(isPlaced ? Effect.withParentSpan(line, Tracer.externalSpan({ traceId, spanId })) : line)
  }
}

export const startExporters = async (
  exports: ReadonlyArray<Export>,
  warn: (message: string) => void,
): Promise<Exporters> => {
  const scope = Scope.makeUnsafe("parallel")
  const started: Partial<Record<Signal, Context.Context<never>>> = {}
  for (const one of exports) {
    const exit = await Effect.runPromiseExit(Layer.buildWithScope(layerOf(one, warn), scope))
    if (Exit.isSuccess(exit)) started[one.signal] = exit.value
    else {
      const name = /OTEL_\w+/.exec(Cause.pretty(exit.cause))?.[0] ?? "an OTEL_ variable"
      warn(`No ${one.signal} are exported: ${name} has a value that cannot be used`)
    }
  }
  return {
    tracer: started.traces && Context.get(started.traces, Tracer.Tracer),
    log: started.logs && logThrough(started.logs),
    metrics: started.metrics !== undefined,
    close: () => Effect.runPromise(Scope.close(scope, Exit.void)),
  }
}
