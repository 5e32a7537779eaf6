// A worker's log: JSON Lines for machines, short lines for people.
import { inspect } from "node:util"
import * as Cause from "effect/Cause"
import * as Layer from "effect/Layer"
import * as Logger from "effect/Logger"
import * as References from "effect/References"
import type { AttemptReport } from "../../../actors/worker/options.ts"
import type { Config } from "../../../adapters/config/config.ts"
import { LOG_LEVELS } from "../../options.ts"
import { errorText, span } from "../../terminal/format.ts"
import { colors, print } from "../../terminal/output.ts"
import { escapeText, redact, redactedJson } from "../../terminal/text.ts"

type Level = (typeof LOG_LEVELS)[number]

type Fields = Readonly<Record<string, unknown>>

export type Log = (level: Level, message: string, fields?: Fields) => void

const LEVEL_COLORS = { debug: "gray", info: "green", warn: "yellow", error: "red" } as const

const textOf = (value: unknown): string =>
  typeof value === "string" ? value : inspect(value, { breakLength: Number.POSITIVE_INFINITY })

/** What JSON cannot carry, such as a bigint or a cycle, is logged as its description. A runner's `timestamp` stands. */
const jsonLine = (level: Level, message: string, fields: Fields): string => {
  const timestamp = new Date().toISOString()
  const head = { level, message }
  const lineWith = (rest: Fields): string => redactedJson({ timestamp, ...head, ...rest, ...head })
  try {
    return lineWith(fields)
  } catch {
    return lineWith(Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, textOf(value)])))
  }
}

/** The rest of an attempt's fields are in its message already. */
const SAID_IN_MESSAGE = ["job", "outcome", "duration", "error", "stack"]

const prettyLine = (level: Level, message: string, fields: Fields): string => {
  const labels = Object.entries(fields)
    .filter(
      ([key, value]) =>
        value !== undefined && !(("outcome" in fields || key === "stack") && SAID_IN_MESSAGE.includes(key)),
    )
    .map(([key, value]) => `${key}=${textOf(value)}`)
  const stack = level === "error" && typeof fields.stack === "string" ? fields.stack.split("\n") : []
  const time = colors.dim(new Date().toTimeString().slice(0, 8))
  const lines = [
    `${time} ${colors[LEVEL_COLORS[level]](level.padEnd(5))} ${escapeText(message)}  ${colors.dim(escapeText(labels.join(" ")))}`,
    ...stack.map((line) => colors.dim(`    ${escapeText(line)}`)),
  ]
  return redact(lines.join("\n"))
}

const redactField = ([key, value]: readonly [string, unknown]): readonly [string, unknown] => [
  key,
  typeof value === "string" ? redact(value) : value,
]

/** `also` gets every line that is printed. */
export const makeLog = ({ logLevel = "info", logFormat }: Pick<Config, "logLevel" | "logFormat">, also?: Log): Log => {
  const line = (logFormat ?? (process.stdout.isTTY ? "pretty" : "json")) === "json" ? jsonLine : prettyLine
  const least = LOG_LEVELS.indexOf(logLevel)
  return (level, message, fields = {}) => {
    if (LOG_LEVELS.indexOf(level) < least) return
    print(line(level, message, fields))
    also?.(level, redact(message), Object.fromEntries(Object.entries(fields).map(redactField)))
  }
}

const ATTEMPTS: Readonly<Record<AttemptReport["outcome"], readonly [Level, string]>> = {
  completed: ["info", "completed in"],
  retrying: ["warn", "will be retried, having failed after"],
  failed: ["error", "was dead-lettered after"],
  snoozed: ["info", "was snoozed after"],
  suspended: ["info", "is waiting, after"],
  released: ["info", "was handed back after"],
  cancelled: ["info", "was cancelled after"],
  leaseLost: ["warn", "lost its lease after"],
}

export const logAttempt = (
  log: Log,
  { id, queue, name, worker, attempt, outcome, duration, error, correlation, traceId, spanId }: AttemptReport,
): void => {
  const [level, what] = ATTEMPTS[outcome]
  const reason = error && errorText(error)
  log(level, `${name} ${what} ${span(duration)}${reason === undefined ? "" : `: ${reason}`}`, {
    ...correlation,
    ...{ worker, queue, jobId: id, attempt, job: name, outcome, traceId, spanId },
    ...{ duration: Math.round(duration), error: reason, stack: error?.stack },
  })
}

const EFFECT_LEVELS: Readonly<Record<string, Level>> = { Fatal: "error", Error: "error", Warn: "warn", Info: "info" }

/** Sends what the engine and handlers log through Effect to the same log. */
export const loggerLayer = (log: Log, level: Level = "info"): Layer.Layer<never> => {
  const logger = Logger.make(({ message, logLevel, cause, fiber }) =>
    log(EFFECT_LEVELS[logLevel] ?? "debug", [message].flat().map(textOf).join(" "), {
      ...fiber.getRef(References.CurrentLogAnnotations),
      ...(fiber.cache.span && { traceId: fiber.cache.span.traceId, spanId: fiber.cache.span.spanId }),
      stack: cause.reasons.length > 0 ? Cause.pretty(cause) : undefined,
    }),
  )
  return Layer.merge(
    Logger.layer([logger, Logger.tracerLogger]),
    Layer.succeed(References.MinimumLogLevel, level === "debug" ? "Debug" : "Info"),
  )
}
