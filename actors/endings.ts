import * as Effect from "effect/Effect"
import { checked } from "../core/checked.ts"
import { asResult, jsonCodec } from "../core/codec.ts"
import type { InvalidResult, JobCancelled, JobFailed, JobNotFound } from "../core/errors.ts"
import type { Ending } from "../core/events.ts"
import type { JobPath, JobRef } from "../core/ids.ts"
import type { JobDefinition } from "../core/job.ts"
import { failureOf } from "../core/recorded-error.ts"

/** How an awaited job can disappoint, beside its declared error. */
export type EndingError = JobFailed | JobCancelled | JobNotFound | InvalidResult

/** A job's ending as its awaiter sees it: the decoded result, or a typed failure. */
export const decodeEnding = <Result, Error>(
  job: JobRef,
  ending: Ending & { readonly dependency?: JobPath; readonly body?: string },
  definition: JobDefinition | undefined,
): Effect.Effect<Result, Error | EndingError> => {
  if (ending.state !== "completed") {
    const failure = Effect.promise(() => failureOf(job, ending, definition?.internals.error))
    return Effect.flatMap(failure, (error) => Effect.fail(error as Error))
  }
  const codec = definition?.internals.result ?? jsonCodec
  return checked<Result, InvalidResult>(() =>
    asResult(definition?.name ?? job.id, () => codec.decode(ending.body) as Result),
  )
}
