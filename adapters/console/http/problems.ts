// Errors as HTTP answers.
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import type { Problem } from "../protocol.ts"

const STATUSES = {
  InvalidJson: 400,
  InvalidOption: 400,
  Unauthorized: 401,
  Forbidden: 403,
  NotFound: 404,
  JobNotFound: 404,
  ScheduleNotFound: 404,
  AmbiguousJob: 409,
  DuplicateJob: 409,
  WrongState: 409,
  LimitExceeded: 413,
  InvalidPayload: 422,
  QueueFull: 429,
  StoreUnavailable: 503,
} as const

export const PROBLEM_TYPES = [...Object.keys(STATUSES), "InternalError"]

/** A request that the console itself turns down. */
export class Refused extends Data.TaggedError("Refused")<{
  readonly type: "InvalidJson" | "Unauthorized" | "Forbidden" | "NotFound"
  readonly message: string
}> {}

const answer = (status: number, error: Problem): Response =>
  Response.json({ error }, { status, headers: status === 401 ? { "WWW-Authenticate": "Bearer" } : {} })

export const problemResponse = (error: unknown): Response => {
  const { _tag, message, outcomeUnknown } = Object(error)
  const type: string = error instanceof Refused ? error.type : _tag
  if (Object.hasOwn(STATUSES, type)) {
    return answer(STATUSES[type as keyof typeof STATUSES], { type, message, outcomeUnknown })
  }
  // What went wrong may quote anything, so it goes to the log and not to the caller.
  Effect.runFork(Effect.logError("The console failed to answer a request", error))
  return answer(500, { type: "InternalError", message: "The console failed. Its log has the cause." })
}
