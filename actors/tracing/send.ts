// The span of an enqueue, which the job stores as the parent of its attempts.
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import type * as Tracer from "effect/Tracer"
import type { PreparedJob } from "../../core/enqueue.ts"
import type { JobSpec } from "../../core/events.ts"
import type { Receipt } from "../enqueuer.ts"
import { headersOf } from "./headers.ts"

export type Send<Value, Error> = (job: PreparedJob) => Effect.Effect<Value, Error>

/** By OpenTelemetry's conventions for messaging. */
export const messagingAttributes = (
  operation: "send" | "process",
  queue: string | undefined,
  jobName: string,
): Record<string, unknown> => ({
  "messaging.system": "reelq",
  "messaging.operation.name": operation,
  "messaging.operation.type": operation,
  ...(queue !== undefined && { "messaging.destination.name": queue }),
  "reelq.job.name": jobName,
})

/** Whether the running fiber has a span or a tracer. It allocates nothing. */
export const isTraced = (): boolean => {
  const cache = Fiber.getCurrent()?.cache
  return cache !== undefined && (cache.span !== undefined || cache.tracer !== undefined) && cache.tracerEnabled
}

/** Jobs that shared a spec still do, which is what makes a batch cheap to send. */
const stamped = (jobs: ReadonlyArray<PreparedJob>, span: Tracer.AnySpan | undefined): ReadonlyArray<PreparedJob> => {
  const trace = span && headersOf(span)
  if (trace === undefined) return jobs
  const specs = new Map<JobSpec, JobSpec>()
  return jobs.map(({ queue, command }) => {
    const spec = specs.get(command.spec) ?? { ...command.spec, trace }
    specs.set(command.spec, spec)
    return { queue, command: { ...command, spec } }
  })
}

/** Sends jobs of one kind within one span. Without a tracer nobody would see that, so they store the caller's. */
export const sendAllTraced = <Value, Error>(
  jobs: ReadonlyArray<PreparedJob>,
  send: (jobs: ReadonlyArray<PreparedJob>, span?: Tracer.Span) => Effect.Effect<Value, Error>,
): Effect.Effect<Value, Error> =>
  Effect.withFiber(({ cache }) => {
    const [first] = jobs
    if (cache.tracer === undefined || first === undefined) return send(stamped(jobs, cache.span))
    const queue = jobs.every((job) => job.queue === first.queue) ? first.queue : undefined
    const attributes = {
      ...messagingAttributes("send", queue, first.command.spec.name),
      ...(jobs.length > 1
        ? { "messaging.batch.message_count": jobs.length }
        : { "messaging.message.id": first.command.id }),
    }
    const name = queue === undefined ? "send" : `send ${queue}`
    return Effect.useSpan(name, { kind: "producer", attributes }, (span) => send(stamped(jobs, span), span))
  })

export const sendTraced = <Value, Error>(job: PreparedJob, send: Send<Value, Error>): Effect.Effect<Value, Error> =>
  sendAllTraced([job], ([traced = job], span) =>
    Effect.map(send(traced), (answer) => {
      // An enqueue may give a job that was already there.
      const { id, outcome }: Partial<Receipt> = Object(answer)
      if (outcome !== undefined) span?.attribute("reelq.outcome", outcome)
      if (id !== undefined) span?.attribute("messaging.message.id", id)
      return answer
    }),
  )
