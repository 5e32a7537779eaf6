import { refuseLongIntegers } from "../core/long-integers.ts"
import { errorColors, printError } from "./terminal/output.ts"
import { escapeLines, redact } from "./terminal/text.ts"

/** The command could not do what was asked. It ends with this message and exit code 1. */
export class Failure extends Error {
  readonly _tag = "Failure"
}

/** The command was called wrongly. It ends with this message and exit code 2. */
export class UsageError extends Error {
  readonly _tag = "UsageError"
}

/** A config's own `InvalidOption` becomes a `Failure` where it is loaded, so these come from flags. */
const BAD_USAGE = ["UsageError", "InvalidOption"]

export const tagOf = (error: unknown): string | undefined =>
  error instanceof Error && "_tag" in error ? String(error._tag) : undefined

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message || (tagOf(error) ?? error.name) : String(error)

/** Says what went wrong, and gives the exit code. Only an error that nobody expected shows its stack. */
export const reportFailure = (error: unknown): number => {
  const tag = tagOf(error)
  const text = tag === undefined && error instanceof Error ? (error.stack ?? error.message) : messageOf(error)
  printError(`${errorColors.red("error:")} ${escapeLines(redact(text))}`)
  return tag !== undefined && BAD_USAGE.includes(tag) ? 2 : 1
}

/** For JSON that was typed as an argument. */
export const parseJson = (text: string, subject: string): unknown => {
  try {
    return JSON.parse(text)
  } catch (error) {
    throw new UsageError(`${subject} is not JSON: ${messageOf(error).replace(/\s+/g, " ")}`)
  }
}

/** For JSON that is stored from its value, not as its text. */
export const parseExactJson = (text: string, subject: string): unknown => {
  const value = parseJson(text, subject)
  refuseLongIntegers(text, (message) => new UsageError(message))
  return value
}
