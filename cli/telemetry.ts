// What a long-running command exports, as the OTEL_* variables ask.
import { setTimeout as delay } from "node:timers/promises"
import { registeredSdk } from "../actors/tracing/sdk.ts"
import type { Exporters } from "../adapters/telemetry/otlp.ts"
import { planExports } from "../adapters/telemetry/otlp-plan.ts"
import { redact } from "./terminal/text.ts"

/** How long an exit waits for a collector: usually, and once it has been told to hurry. */
const FLUSH_WITHIN = { usual: 2000, hurried: 500 }
const READ_QUEUES_EVERY = 15_000

const SEVERITIES = { debug: "Debug", info: "Info", warn: "Warn", error: "Error" } as const

export interface Telemetry extends Pick<Exporters, "tracer" | "metrics"> {
  readonly log?: (level: keyof typeof SEVERITIES, message: string, fields?: Readonly<Record<string, unknown>>) => void
}

const redacted = (fields: object): Record<string, unknown> =>
  Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [name, typeof value === "string" ? redact(value) : value]),
  )

/** The API hides the app's provider behind a proxy, and has no word for flushing. */
const flushSdk = async (): Promise<void> => Object(registeredSdk()?.trace).getDelegate?.().forceFlush?.()

/** Runs `work` with the exporters open, and then sends what is left. Load the config first: it may register an SDK. */
export const withTelemetry = async <Value>(
  warn: (message: string) => void,
  work: (telemetry: Telemetry) => Promise<Value>,
  hurry?: Promise<unknown>,
): Promise<Value> => {
  // Spans go through the app's own SDK if it has one, so that its instrumentation nests under them.
  const exports = planExports(process.env, warn).filter(({ signal }) => signal !== "traces" || !registeredSdk())
  const exporters =
    exports.length === 0
      ? undefined
      : await (await import("../adapters/telemetry/otlp.ts")).startExporters(exports, warn)
  const { tracer, log, metrics = false } = exporters ?? {}
  try {
    return await work({
      ...{ tracer, metrics },
      log: log && ((level, message, fields = {}) => log(SEVERITIES[level], redact(message), redacted(fields))),
    })
  } finally {
    await Promise.race([
      Promise.allSettled([exporters?.close(), flushSdk()]),
      delay(FLUSH_WITHIN.usual),
      ...(hurry === undefined ? [] : [hurry.then(() => delay(FLUSH_WITHIN.hurried))]),
    ])
  }
}

/** An exporter sends what is in the registry, so something must keep that fresh. Gives the function that stops this. */
export const keepFresh = (refresh: () => Promise<void>): (() => void) => {
  void refresh()
  const timer = setInterval(refresh, READ_QUEUES_EVERY)
  return () => clearInterval(timer)
}
