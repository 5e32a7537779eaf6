// Reading a job's hash, in each form that RRQ has written.
import { checkName, compact, isRecord } from "../../core/checks.ts"
import { quote } from "../../core/errors.ts"
import type { JobSpec } from "../../core/events.ts"
import { attemptsOf, MOST_ATTEMPTS, millisOf, type RrqJobDefaults, retentionOf } from "./job-defaults.ts"
import { bareDlq } from "./names.ts"
import type { Hash } from "./sources.ts"

const STATUSES = ["PENDING", "ACTIVE", "RETRYING", "COMPLETED", "FAILED", "CANCELLED"]

const RFC_3339 = /^\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:\d\d(\.\d+)?([Zz]|[+-]\d\d:\d\d)$/

export interface HashedJob {
  readonly spec: JobSpec
  readonly body: string
  /** Attempts that have failed. */
  readonly failures: number
  /** Why it cannot be run. Its body is then the whole hash, unless the params could be read. */
  readonly flaw?: string
}

export const timeIn = (text: string | undefined): number | undefined => {
  const time = RFC_3339.test(text ?? "") ? Date.parse(text ?? "") : Number.NaN
  return Number.isNaN(time) ? undefined : time
}

const integerIn = (text: string | undefined): number | undefined =>
  /^[+-]?\d+$/.test(text ?? "") ? Number(text) : undefined

const jsonIn = (text: string | undefined): unknown => {
  try {
    return JSON.parse(text ?? "")
  } catch {
    return undefined
  }
}

const isStorable = (text: unknown): boolean => typeof text === "string" && !/\p{Cs}/u.test(text)

/** As in RRQ, a context that is not a map of strings counts as none. */
const contextIn = (text: string | undefined): Readonly<Record<string, string>> | undefined => {
  const map = jsonIn(text)
  const texts = isRecord(map) ? Object.entries(map).flat() : []
  return texts.length > 0 && texts.every(isStorable) ? (map as Record<string, string>) : undefined
}

const given = (text: string | undefined, otherwise: string): string => (!text || text === "null" ? otherwise : text)

/** The texts are spliced, not parsed and printed again, which would round long numbers. */
const bodyOf = (hash: Hash): string | undefined => {
  const params = given(hash.job_params ?? hash.job_kwargs, "{}")
  const args = given(hash.job_params === undefined ? hash.job_args : undefined, "[]")
  const list = jsonIn(args)
  if (!isRecord(jsonIn(params)) || !Array.isArray(list)) return undefined
  return list.length === 0 ? params : `{"args":${args},"kwargs":${params}}`
}

const isName = (name: string | undefined): name is string => {
  try {
    return checkName(name ?? "", "name").trim() !== ""
  } catch {
    return false
  }
}

export const hasKnownStatus = (hash: Hash): boolean => STATUSES.includes(hash.status ?? "")

const flawOf = (hash: Hash, body: string | undefined): string | undefined => {
  const bad = (field: string, problem: string): string =>
    hash[field] === undefined ? `it has no ${field}` : `its ${field} ${quote(hash[field])} ${problem}`
  if (!hasKnownStatus(hash)) return bad("status", "is not one of RRQ's")
  if (timeIn(hash.enqueue_time) === undefined) return bad("enqueue_time", "is not an RFC 3339 time")
  if (!isName(hash.function_name)) return bad("function_name", "cannot be a job's name")
  if (body !== undefined) return undefined
  return hash.job_params === undefined
    ? "its job_args and job_kwargs are not a JSON array and a JSON object"
    : bad("job_params", "is not a JSON object")
}

export const readHash = (hash: Hash, defaults: RrqJobDefaults): HashedJob => {
  const body = bodyOf(hash)
  const timeout = integerIn(hash.job_timeout_seconds) ?? 0
  const resultTtl = integerIn(hash.result_ttl_seconds)
  const dlq = bareDlq(hash.dlq_name ?? "")
  return {
    spec: compact({
      name: isName(hash.function_name) ? hash.function_name : "unreadable",
      maxAttempts: attemptsOf(integerIn(hash.max_retries) ?? defaults.maxAttempts),
      timeout: timeout > 0 ? millisOf(timeout) : defaults.timeout,
      backoff: defaults.backoff,
      retention: resultTtl === undefined ? defaults.retention : retentionOf(resultTtl),
      deadLetterQueue: isName(dlq) ? dlq : defaults.deadLetterQueue,
      trace: contextIn(hash.trace_context),
      correlation: contextIn(hash.correlation_context),
    }),
    body: body ?? JSON.stringify(hash),
    failures: Math.min(MOST_ATTEMPTS, Math.max(0, integerIn(hash.current_retries) ?? 0)),
    flaw: flawOf(hash, body),
  }
}
