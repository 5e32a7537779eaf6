// What a worker sends to a runner, as JSON text.

import type { Attempt } from "../../../actors/run/attempt.ts"
import { steadyNow } from "../../../actors/timing.ts"
import { isRecord } from "../../../core/checks.ts"
import type { JobSpec } from "../../../core/events.ts"
import { timeOf } from "../../../core/position.ts"
import { markOf } from "../../rrq/mark.ts"
import { QUEUE_PREFIX } from "../../rrq/names.ts"
import type { Call } from "../call.ts"
import { LONGEST_TIMER } from "../settings.ts"
import { parseObject } from "./frames.ts"
import { rawField } from "./raw-json.ts"

export type Version = "1" | "2"

/** Which fields carry the payload. `both` is for a runner whose version is not known: it ignores what it does not know. */
export type PayloadFields = "params" | "arguments" | "both"

const paramsField = (payload: string): string => `"params":${payload.startsWith("[") ? `{"args":${payload}}` : payload}`

const isArguments = (payload: string): boolean => {
  const { args = [], kwargs = {}, ...others } = parseObject(payload) ?? {}
  return Array.isArray(args) && isRecord(kwargs) && Object.keys(others).length === 0
}

const argumentFields = (payload: string): string => {
  if (payload.startsWith("[")) return `"args":${payload},"kwargs":{}`
  if (!isArguments(payload)) return `"args":[],"kwargs":${payload}`
  return `"args":${rawField(payload, "args") ?? "[]"},"kwargs":${rawField(payload, "kwargs") ?? "{}"}`
}

const PAYLOAD_FIELDS: Readonly<Record<PayloadFields, (payload: string) => string>> = {
  params: paramsField,
  arguments: argumentFields,
  both: (payload) => `${paramsField(payload)},${argumentFields(payload)}`,
}

export const timeLeft = ({ host, began, timeout }: Attempt): number => began + timeout - steadyNow(host.clock)

const deadlineOf = (attempt: Attempt): string | null => {
  const left = timeLeft(attempt)
  // RRQ's TypeScript runner times out at once when a deadline is further off than a timer can be set.
  if (left > LONGEST_TIMER) return null
  return new Date(Math.ceil(attempt.host.clock.currentTimeMillisUnsafe() + left)).toISOString()
}

/** The stored headers, whatever they hold. If the worker traces the attempt, its span becomes the parent. */
export const traceOf = (attempt: Attempt): JobSpec["trace"] => {
  const stored = attempt.claimed.spec.trace
  return attempt.trace?.span._tag === "Span" ? { ...stored, ...attempt.traceHeaders } : stored
}

/** An imported job keeps the time that RRQ gave it. Metadata is users' too, so it may hold anything. */
const enqueueTimeOf = ({ claimed: { record, spec } }: Attempt): number => {
  const inRrq = markOf(spec)?.enqueuedAt
  return typeof inRrq === "number" && !Number.isNaN(new Date(inRrq).getTime()) ? inRrq : timeOf(record.first)
}

const contextOf = (attempt: Attempt): object => {
  const { record, spec } = attempt.claimed
  const { queue, worker } = attempt.host
  return {
    job_id: record.id,
    attempt: record.attempt,
    enqueue_time: new Date(enqueueTimeOf(attempt)).toISOString(),
    queue_name: queue.startsWith(QUEUE_PREFIX) ? queue : QUEUE_PREFIX + queue,
    deadline: deadlineOf(attempt),
    trace_context: traceOf(attempt) ?? null,
    correlation_context: spec.correlation ?? null,
    worker_id: worker,
  }
}

const request = (call: Call, version: Version, fields: PayloadFields, requestId?: string): string => {
  const head = JSON.stringify({
    protocol_version: version,
    request_id: requestId,
    job_id: call.attempt.claimed.record.id,
    function_name: call.handler,
    context: contextOf(call.attempt),
  })
  return `${head.slice(0, -1)},${PAYLOAD_FIELDS[fields](call.payload)}}`
}

export const socketRequest = (call: Call, version: Version, fields: PayloadFields): string =>
  `{"type":"request","payload":${request(call, version, fields, call.id)}}`

/** Valid JSON has line breaks only between its tokens, where a space does as well. */
export const stdioRequest = (call: Call): string => `${request(call, "1", "arguments").replace(/[\r\n]/g, " ")}\n`

export const cancelRequest = ({ id, attempt }: Call, version: Version): string =>
  JSON.stringify({
    type: "cancel",
    payload: { protocol_version: version, job_id: attempt.claimed.record.id, request_id: id, hard_kill: false },
  })
