// Options that several commands share, and the parsers of their values.
import { InvalidArgumentError, Option } from "commander"
import ms from "ms"
import { JOB_STATES, type JobState } from "../core/states.ts"

export const LOG_LEVELS = ["debug", "info", "warn", "error"] as const
export const LOG_FORMATS = ["json", "pretty"] as const

type Parser<Value> = (text: string) => Value

export const invalid = (problem: string): never => {
  throw new InvalidArgumentError(problem)
}

export const wholeFrom =
  (min: number, max = 1_000_000_000): Parser<number> =>
  (text) =>
    /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max
      ? Number(text)
      : invalid(`It must be a whole number from ${min} to ${max}.`)

/** Gives milliseconds. A bare number is seconds, as in RRQ. */
export const duration: Parser<number> = (text) => {
  const millis = /^[\d.]+$/.test(text) ? Number(text) * 1000 : text.trim() && ms(text.trim() as ms.StringValue)
  return typeof millis === "number" && millis >= 0
    ? Math.round(millis)
    : invalid("It must be a length of time, such as 500ms, 30s, 5m, 2h or 7d.")
}

export const choice =
  <Word extends string>(words: ReadonlyArray<Word>): Parser<Word> =>
  (text) =>
    words.find((word) => word === text.toLowerCase()) ?? invalid(`It must be one of ${words.join(", ")}.`)

export const state: Parser<JobState> = choice(JOB_STATES)

/** RRQ's users know their queues by the names of its keys. */
export const queueName: Parser<string> = (text) => text.replace(/^rrq:queue:(?=.)/, "")

/** An option with one value. `fallback` is its default as it would be typed. */
export const option = <Value = string>(
  flags: string,
  help: string,
  parse?: Parser<Value>,
  fallback?: string,
): Option => {
  const declared = new Option(flags, help)
  if (parse !== undefined) declared.argParser((text) => parse(text))
  return fallback === undefined
    ? declared
    : declared.default(parse === undefined ? fallback : parse(fallback), fallback)
}

/** An option that may be given several times. Its value is a list, or undefined. */
export const repeated = <Value = string>(flags: string, help: string, parse?: Parser<Value>): Option =>
  new Option(flags, `${help} (repeatable)`).argParser((text, earlier: ReadonlyArray<unknown> = []) => [
    ...earlier,
    parse === undefined ? text : parse(text),
  ])

export interface JsonFlag {
  readonly json?: boolean
}

export const jsonOption = (): Option => option("--json", "Print JSON, and nothing else, on standard output")

export interface ConnectionFlags {
  readonly config?: string
  readonly url?: string
  readonly prefix?: string
}

export const connectionOptions = (): ReadonlyArray<Option> =>
  [
    option("-c, --config <file>", "The config file (default: reelq.config.ts, .js or .mjs, or rrq.toml)"),
    option("--settings <file>", "The same as --config").conflicts("config"),
    option("--url <url>", "Redis's address (default: redis://localhost:6379)"),
    option("--prefix <prefix>", "What every key starts with (default: reelq)"),
  ].map((declared) => declared.helpGroup("Connection:"))

export const confirmOptions = (): ReadonlyArray<Option> => [
  option("--confirm", "Do not ask first"),
  option("-y, --yes", "The same as --confirm").implies({ confirm: true }),
]

/** RRQ's name for `--json`, on the commands that had it. */
export const rawOption = (): Option => option("--raw", "The same as --json").implies({ json: true })

export const queuesOption = (): Option => repeated("--queue <name>", "Only this queue", queueName)

export const functionOption = (): Option => option("--function <name>", "Only jobs with this name")

export interface PageFlags {
  readonly limit: number
  readonly offset: number
}

export const pageOptions = (): ReadonlyArray<Option> => [
  option("--limit <n>", "The most jobs to show", wholeFrom(1, 100_000), "20"),
  option("--offset <n>", "Jobs to skip first", wholeFrom(0), "0"),
]
