// What a runner's response means for its job.
import * as Effect from "effect/Effect"
import type { Attempt } from "../../../actors/run/attempt.ts"
import { compact, isRecord } from "../../../core/checks.ts"
import { JobTimedOut, quote } from "../../../core/errors.ts"
import { LIMITS } from "../../../core/limits.ts"
import { RetryAfter } from "../../../core/outcomes.ts"
import type { Outcome } from "../call.ts"
import { type RemoteFailure, remoteFailure } from "../errors.ts"
import type { JsonObject } from "./frames.ts"
import { rawField } from "./raw-json.ts"
import { timeLeft } from "./requests.ts"

/** A runner that keeps the deadline itself answers this close to it, on either side. */
const CLOCKS_AGREE_WITHIN = 20

export interface Response {
  readonly fields: JsonObject
  /** The text that holds them: a stdio line, or a whole frame. */
  readonly text: string
  readonly isFrame: boolean
}

/** A result, with its text: parsing would round a long integer, and make `10.0` an integer. */
export interface RunnerResult {
  readonly value: unknown
  readonly text?: string
}

class RunnerTimedOut extends JobTimedOut {
  readonly #message: string

  constructor(timeout: number, message: string) {
    super({ timeout })
    this.#message = message
  }

  override get message(): string {
    return this.#message
  }
}

const textOf = (value: unknown): string | undefined => (typeof value === "string" && value !== "" ? value : undefined)

/** Sockets nest the error, and stdio has it flat. */
const errorOf = ({ error, error_message, error_type }: JsonObject): JsonObject =>
  isRecord(error) ? error : { message: error_message ?? error, type: error_type }

const failureOf = (fields: JsonObject, otherwise: string): RemoteFailure => {
  const { message, type, code, details } = errorOf(fields)
  const data = compact({ type: textOf(type), code: code ?? undefined, details: details ?? undefined })
  const hasData = Object.keys(data).length > 0
  return remoteFailure(data.type ?? "RunnerError", textOf(message) ?? otherwise, hasData ? data : undefined)
}

const resultOf = ({ fields, text, isFrame }: Response): RunnerResult => {
  const value = fields.result ?? null
  if (value === null) return { value }
  return { value, text: rawField(isFrame ? (rawField(text, "payload") ?? "") : text, "result") }
}

const retry = (fields: JsonObject): Outcome => {
  const cause = failureOf(fields, "The runner asked for a retry")
  const seconds = fields.retry_after_seconds
  if (typeof seconds !== "number") return Effect.fail(cause)
  return Effect.fail(new RetryAfter({ delay: Math.min(LIMITS.duration, Math.max(0, seconds * 1000)), cause }))
}

/** Such a response is the same event as the worker's own timer, and which of them comes first must not matter. */
export const isDeadlineMissed = ({ fields }: Response, attempt: Attempt): boolean =>
  fields.status === "timeout" && timeLeft(attempt) < CLOCKS_AGREE_WITHIN

/** A stock runner says so without running the handler. */
export const refusesVersion = ({ fields }: Response): boolean => {
  const { message, type } = errorOf(fields)
  return fields.status === "error" && !type && /^unsupported protocol version/i.test(textOf(message) ?? "")
}

/** `fault` makes the failure for a response that the protocol does not allow. */
export const outcomeOf = (response: Response, attempt: Attempt, fault: (problem: string) => RemoteFailure): Outcome => {
  const { fields } = response
  const shown = (value: unknown): string => (typeof value === "string" ? quote(value) : "none")
  if (fields.job_id !== attempt.claimed.record.id) {
    return Effect.fail(fault(`answered with the wrong job_id: ${shown(fields.job_id)}`))
  }
  switch (fields.status) {
    case "success":
      return Effect.succeed(resultOf(response))
    case "retry":
      return retry(fields)
    case "timeout":
      return Effect.fail(new RunnerTimedOut(attempt.timeout, failureOf(fields, "The runner timed out").message))
    case "error": {
      const failure = failureOf(fields, "The runner reported an error")
      if (failure.name !== "handler_not_found") return Effect.fail(failure)
      return Effect.sync(() => attempt.deadLetter("noHandler", failure))
    }
    default:
      return Effect.fail(fault(`answered with an unknown status: ${shown(fields.status)}`))
  }
}
