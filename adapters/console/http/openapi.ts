// The description of `api.ts`.
import { JOB_STATES } from "../../../core/states.ts"
import { SCHEMAS } from "./openapi-schemas.ts"

/** How long a request for a result waits, in milliseconds. */
export const WAIT = { usual: 30_000, longest: 300_000 } as const

const json = (name: keyof typeof SCHEMAS): object => ({
  "application/json": { schema: { $ref: `#/components/schemas/${name}` } },
})

const answer = (description: string, schema?: keyof typeof SCHEMAS): object =>
  schema === undefined ? { description } : { description, content: json(schema) }

const operation = (operationId: string, summary: string, responses: object, more: object = {}): object => ({
  ...{ operationId, summary, ...more },
  responses: { ...responses, default: answer("The request failed.", "Failure") },
})

const body = (schema: keyof typeof SCHEMAS): object => ({ requestBody: { required: true, content: json(schema) } })

const JOB = "/queues/{queue}/jobs/{id}"

const parameters = ["queue", "id"].map((name) => ({ name, in: "path", required: true, schema: { type: "string" } }))

const timeout = {
  name: "timeout",
  in: "query",
  description: "How long to wait, in milliseconds.",
  schema: { type: "integer", minimum: 0, maximum: WAIT.longest, default: WAIT.usual },
}

const traceparent = {
  name: "traceparent",
  in: "header",
  description: "The W3C trace that the job's spans are to join.",
  schema: { type: "string" },
}

export const OPENAPI = {
  openapi: "3.1.0",
  info: {
    title: "reelq",
    version: "1",
    description: `Enqueue jobs and follow them. Times are milliseconds since 1970. States: ${JOB_STATES.join(", ")}.`,
  },
  // Relative to this document, so it holds wherever the console is mounted.
  servers: [{ url: "." }],
  security: [{ token: [] }, {}],
  paths: {
    "/jobs": {
      post: operation(
        "enqueue",
        "Enqueue a job",
        {
          201: answer("The job is stored.", "Receipt"),
          200: answer("An earlier job stands for it, or was replaced by it.", "Receipt"),
        },
        { ...body("NewJob"), parameters: [traceparent] },
      ),
    },
    [JOB]: { parameters, get: operation("getJob", "A job as it stands", { 200: answer("The job.", "Job") }) },
    [`${JOB}/result`]: {
      parameters,
      get: operation(
        "awaitResult",
        "Wait for a job to end",
        {
          200: answer("It has completed, failed or been cancelled: see `state`.", "Job"),
          202: answer("It has not ended yet. Ask again.", "Job"),
        },
        { parameters: [timeout] },
      ),
    },
    [`${JOB}/history`]: {
      parameters,
      get: operation("getHistory", "A job's events", { 200: answer("Oldest first.", "History") }),
    },
    [`${JOB}/cancel`]: {
      parameters,
      post: operation("cancel", "Cancel an unfinished job", { 204: answer("It is cancelled.") }),
    },
    [`${JOB}/signal`]: {
      parameters,
      post: operation("signal", "Signal an unfinished job", { 204: answer("The signal is stored.") }, body("Signal")),
    },
  },
  components: { schemas: SCHEMAS, securitySchemes: { token: { type: "http", scheme: "bearer" } } },
}
