import type { EnqueueOptions } from "../../../core/enqueue.ts"
import type { JobInfo } from "../../../core/job-info.ts"
import { JOB_STATES, PRIORITIES } from "../../../core/states.ts"
import { DUPLICATE_POLICIES } from "../../../core/store/commands.ts"
import { PROBLEM_TYPES } from "./problems.ts"

const text = { type: "string" }
const integer = { type: "integer" }
const time = { type: "integer", format: "int64", description: "Milliseconds since 1970." }
const duration = { type: ["number", "string"], description: 'Milliseconds, or text such as "5 seconds".' }
const anything = { description: "Any JSON." }
const map = { type: "object", additionalProperties: true }

const word = (words: ReadonlyArray<string>): object => ({ type: "string", enum: words })
const list = (items: object): object => ({ type: "array", items })
const object = (properties: object, ...required: Array<string>): object => ({ type: "object", properties, required })

const jobRef = object({ id: text, queue: text }, "id", "queue")
const error = object({ name: text, message: text, stack: text, data: anything }, "name", "message")

// Typed by the originals, so that a new field cannot be left out here.
const options: Record<keyof EnqueueOptions, object> = {
  id: { ...text, description: "Unique within the queue. With an id, sending the request again is safe." },
  ...{ queue: text, priority: word(PRIORITIES), maxAttempts: integer, deadLetterQueue: text },
  ...{ delay: duration, expiresIn: duration, timeout: duration, retention: duration },
  runAt: { type: ["integer", "string"], description: "Milliseconds since 1970, or RFC 3339." },
  backoff: object({ base: duration, max: duration, jitter: { type: "boolean" } }, "base"),
  ...{ metadata: map, key: text, onDuplicate: word(DUPLICATE_POLICIES) },
  unique: object({ key: text, ttl: duration }, "key"),
  debounce: object({ key: text, window: duration, maxWait: duration }, "key", "window"),
  throttle: object({ key: text, window: duration }, "key", "window"),
  ...{ dependsOn: list(jobRef), onDependencyFailure: word(["fail", "cancel", "continue"]) },
}

const job: Record<keyof JobInfo, object> = {
  ...{ id: text, queue: text, name: text, state: word(JOB_STATES), priority: word(PRIORITIES) },
  ...{ attempt: integer, maxAttempts: integer, payload: anything, result: anything, progress: anything },
  ...{ error, reason: text, metadata: map, key: text, deadLetterQueue: text, schedule: text },
  ...{ enqueuedAt: time, runAt: time, expiresAt: time, startedAt: time, endedAt: time, unhandledSince: time },
  waitingFor: object({ dependencies: list(jobRef), children: list(jobRef), signals: list(text), key: text }),
  ...{ dependsOn: list(jobRef), parent: jobRef, origin: jobRef },
}

const event = {
  ...object({ type: text, at: time, jobId: text, position: text }, "type", "at", "jobId", "position"),
  additionalProperties: true,
}

const outcome = word(["enqueued", "duplicate", "replaced", "throttled"])

const outcomeUnknown = { type: "boolean", description: "True when the write may have landed all the same." }

export const SCHEMAS = {
  NewJob: { ...object({ name: text, payload: anything, ...options }, "name"), additionalProperties: false },
  Receipt: object({ id: text, queue: text, outcome }, "id", "queue", "outcome"),
  Job: object(job, "id", "queue", "name", "state", "priority", "attempt", "maxAttempts", "enqueuedAt"),
  History: list(object({ event, state: word(JOB_STATES), attempt: integer }, "event", "state", "attempt")),
  Signal: { ...object({ name: text, payload: anything }, "name"), additionalProperties: false },
  Failure: object(
    { error: object({ type: word(PROBLEM_TYPES), message: text, outcomeUnknown }, "type", "message") },
    "error",
  ),
}
