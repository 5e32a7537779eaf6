// The worker's view of a job whose code is in another process.
import type { Codec } from "../../core/codec.ts"
import { defineJob, type JobDefinition } from "../../core/job.ts"
import { Misfit, toJson } from "../../core/json.ts"
import { LIMITS } from "../../core/limits.ts"
import type { RemoteFailure } from "./errors.ts"
import type { RunnerResult } from "./protocol/responses.ts"
import type { Policy } from "./settings.ts"

/** The stored text is what a runner is sent. RRQ's Python runner hangs up on `params` that are not an object. */
const payloadText = (body = ""): string => {
  const text = body.trim()
  if (text === "" || text === "null") return "{}"
  if (text.startsWith("{") || text.startsWith("[")) return text
  throw new Misfit([], "a runner takes an object or a list")
}

const resultText = (result: unknown): string => {
  const { value, text } = result as RunnerResult
  const checked = toJson(value)
  return text ?? checked
}

const errorData = (error: unknown): string => toJson((error as RemoteFailure).data)

const codec = (own: Partial<Codec>): Codec => ({ encode: toJson, decode: (text) => text, ...own })

export const runnerJob = ({ jobs }: Policy): JobDefinition => {
  const job = defineJob("runner", { ...jobs, maxResultBytes: LIMITS.largestBodyBytes })
  const codecs = {
    payload: codec({ decode: payloadText }),
    result: codec({ encode: resultText }),
    error: codec({ encode: errorData }),
  }
  return { ...job, internals: { ...job.internals, ...codecs } }
}

/** The child checks the payload, since a schema is users' code too. */
export const isolatedJob = (job: JobDefinition): JobDefinition => ({
  ...job,
  internals: { ...job.internals, payload: codec({}) },
})
