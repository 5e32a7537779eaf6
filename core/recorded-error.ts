import { inspect } from "node:util"
import { compact } from "./checks.ts"
import type { Codec } from "./codec.ts"
import { JobCancelled, JobFailed, JobNotFound, quote, shorten } from "./errors.ts"
import type { CancelReason, Ending, FailureReason, RecordedError } from "./events.ts"
import type { JobPath, JobRef } from "./ids.ts"
import { LIMITS } from "./limits.ts"

const CAUSES_SHOWN = 4

const stackOf = (error: Error, depth: number): string => {
  const own = String(error.stack ?? error.message)
  return error.cause instanceof Error && depth < CAUSES_SHOWN
    ? `${own}\nCaused by: ${stackOf(error.cause, depth + 1)}`
    : own
}

/** A failed connection is often an AggregateError with no message, and a tagged error often has only fields. */
const messageOf = (error: Error): string =>
  String(error.message) ||
  (error instanceof AggregateError
    ? error.errors.map((each) => String(each?.message ?? each)).join("; ")
    : inspect({ ...error }, { breakLength: Number.POSITIVE_INFINITY }))

const describe = (error: unknown): RecordedError => {
  if (!(error instanceof Error)) {
    const { _tag, message } = Object(error)
    const text = typeof error === "string" ? error : typeof message === "string" ? message : inspect(error)
    return { name: typeof _tag === "string" ? _tag : "Error", message: text }
  }
  return { name: String(error.name), message: messageOf(error), stack: stackOf(error, 0) }
}

const encodedForm = async (error: unknown, codec: Codec | undefined): Promise<unknown> => {
  try {
    return codec && JSON.parse(await codec.encode(error))
  } catch {
    // It is not the declared error.
    return undefined
  }
}

/** Whatever a handler threw, as the text that the log keeps. It never fails, and never passes `errorBytes`. */
export const recordError = async (error: unknown, codec?: Codec): Promise<string> => {
  let whole: RecordedError
  try {
    whole = describe(error)
  } catch {
    whole = { name: "Error", message: "The handler failed with a value that cannot be read" }
  }
  let data = await encodedForm(error, codec)
  for (let room = LIMITS.errorBytes / 4; ; room /= 2) {
    const { name, message, stack } = whole
    const text = JSON.stringify(
      compact({
        name: shorten(name, 200),
        message: shorten(message, room),
        stack: stack && shorten(stack, room),
        data,
      }),
    )
    if (Buffer.byteLength(text) <= LIMITS.errorBytes) return text
    if (room < 1024) data = undefined
  }
}

/** A failure's error. Where the store itself failed the job there is no body, and the reason tells the story. */
export const errorOf = (failure: {
  readonly reason?: string
  readonly dependency?: JobPath
  readonly body?: string
}): RecordedError => {
  if (failure.body) return JSON.parse(failure.body)
  if (failure.reason === "crashes") {
    return { name: "WorkerCrashed", message: "Its worker died or lost its lease too many times in a row" }
  }
  const dependency = failure.dependency === undefined ? "A dependency" : `Dependency ${quote(failure.dependency)}`
  return { name: "DependencyFailed", message: `${dependency} did not complete` }
}

/** What whoever awaits a job gets when it does not complete: its declared error if that fits, or a tagged one. */
export const failureOf = async (
  { id, queue }: JobRef,
  ending: Ending & { readonly dependency?: JobPath; readonly body?: string },
  codec: Codec | undefined,
): Promise<unknown> => {
  if (ending.state === "removed") return new JobNotFound({ id, queue })
  if (ending.state === "cancelled") return new JobCancelled({ id, queue, reason: ending.reason as CancelReason })
  const error = errorOf(ending)
  const undeclared = (): JobFailed => new JobFailed({ id, queue, reason: ending.reason as FailureReason, error })
  if (codec === undefined || error.data === undefined) return undeclared()
  try {
    return await codec.decode(JSON.stringify(error.data))
  } catch {
    return undeclared()
  }
}
