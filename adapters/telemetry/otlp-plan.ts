// Which signals the OTEL_* variables ask for. It is light, since most processes export nothing.
import { hostname } from "node:os"

export type Variables = Readonly<Record<string, string | undefined>>

export type Signal = "traces" | "metrics" | "logs"

export interface Export {
  readonly signal: Signal
  readonly protocol: "http/protobuf" | "http/json"
  /** For messages: no path, query or password. */
  readonly origin: string
  /** The variables as Effect's exporter is to read them. */
  readonly variables: Variables
}

const SIGNALS: ReadonlyArray<Signal> = ["traces", "metrics", "logs"]

const INSTANCE = `service.instance.id=${encodeURIComponent(hostname())}-${process.pid}`

const planSignal = (signal: Signal, given: Variables, warn: (message: string) => void): Export | undefined => {
  const NAME = signal.toUpperCase()
  /** The variable that decides a setting: the signal's own, even when empty, or else the general one. */
  const deciding = (setting: string): string =>
    `OTEL_EXPORTER_OTLP_${given[`OTEL_EXPORTER_OTLP_${NAME}_${setting}`] === undefined ? "" : `${NAME}_`}${setting}`
  const refuse = (name: string, problem: string): undefined =>
    void warn(`No ${signal} are exported: ${name} ${problem}`)

  const endpoint = given[deciding("ENDPOINT")]
  const exporters = given[`OTEL_${NAME}_EXPORTER`] || "otlp"
  if (!endpoint || !/(^|,)\s*otlp\s*(,|$)/i.test(exporters)) return undefined
  const url = URL.canParse(endpoint) ? new URL(endpoint) : undefined
  if (url === undefined || !/^https?:$/.test(url.protocol)) {
    return refuse(deciding("ENDPOINT"), "must look like http://localhost:4318")
  }
  if (url.username || url.password) {
    return refuse(deciding("ENDPOINT"), "must hold no login: give that in OTEL_EXPORTER_OTLP_HEADERS")
  }
  const protocol = (given[deciding("PROTOCOL")] || given.OTEL_EXPORTER_OTLP_PROTOCOL || "http/protobuf").toLowerCase()
  if (protocol !== "http/protobuf" && protocol !== "http/json") {
    return refuse(deciding("PROTOCOL"), "must be http/protobuf or http/json")
  }
  const isNamed = given.OTEL_SERVICE_NAME || /(^|,)\s*service\.name\s*=/.test(given.OTEL_RESOURCE_ATTRIBUTES ?? "")
  const variables = {
    ...given,
    ...(!isNamed && { OTEL_SERVICE_NAME: "reelq" }),
    // Without it, the counters of several processes would read as one series. The last of two values wins.
    OTEL_RESOURCE_ATTRIBUTES: [INSTANCE, given.OTEL_RESOURCE_ATTRIBUTES].filter(Boolean).join(","),
    OTEL_EXPORTER_OTLP_HEADERS: given[deciding("HEADERS")],
    OTEL_SDK_DISABLED: undefined,
    [`OTEL_${NAME}_EXPORTER`]: "otlp",
  }
  return { signal, protocol, origin: url.origin, variables }
}

/** A bad value costs its signal, with a warning, and never the process. */
export const planExports = (variables: Variables, warn: (message: string) => void): ReadonlyArray<Export> => {
  const given = Object.fromEntries(
    Object.entries(variables).flatMap(([name, value]) => (name.startsWith("OTEL_") ? [[name, value?.trim()]] : [])),
  )
  if (given.OTEL_SDK_DISABLED?.toLowerCase() === "true") return []
  return SIGNALS.flatMap((signal) => planSignal(signal, given, warn) ?? [])
}
