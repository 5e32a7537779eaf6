// What was, and was not, enqueued.
import { inspect, isDeepStrictEqual } from "node:util"
import * as Effect from "effect/Effect"
import type { ClientService } from "../../actors/client/service.ts"
import { checkDefinition } from "../../core/enqueue.ts"
import { quote } from "../../core/errors.ts"
import type { JobDefinition, PayloadOf } from "../../core/job.ts"
import type { JobInfo } from "../../core/job-info.ts"
import { toJson } from "../../core/json.ts"
import { LIMITS } from "../../core/limits.ts"
import { failTest } from "./shift.ts"

const JOBS_SHOWN = 10

/** Objects may leave fields out, at any depth. */
export type Like<Value> = Value extends Date
  ? Value
  : Value extends object
    ? { readonly [Key in keyof Value]?: Like<Value[Key]> }
    : Value

/** Each looks at the jobs of one kind, in every queue and state. `payload` is compared with what the handler gets. */
export interface Expectations {
  /** The jobs that match, oldest first. */
  enqueued<Job extends JobDefinition>(
    job: Job,
    payload?: Like<PayloadOf<Job>>,
    facts?: Like<JobInfo>,
  ): Effect.Effect<ReadonlyArray<JobInfo>>
  /** Gives the oldest job that matches, or fails the test with the jobs that there are. */
  expectEnqueued<Job extends JobDefinition>(
    job: Job,
    payload?: Like<PayloadOf<Job>>,
    facts?: Like<JobInfo>,
  ): Effect.Effect<JobInfo>
  /** Fails the test with the jobs that match, if any do. */
  expectNotEnqueued<Job extends JobDefinition>(
    job: Job,
    payload?: Like<PayloadOf<Job>>,
    facts?: Like<JobInfo>,
  ): Effect.Effect<void>
}

const isLike = (actual: unknown, wanted: unknown): boolean => {
  if (Array.isArray(wanted)) {
    return (
      Array.isArray(actual) && actual.length === wanted.length && wanted.every((item, at) => isLike(actual[at], item))
    )
  }
  if (typeof wanted !== "object" || wanted === null || wanted.constructor?.name !== "Object")
    return isDeepStrictEqual(actual, wanted)
  if (typeof actual !== "object" || actual === null) return false
  return Object.entries(wanted).every(([key, value]) => isLike(Reflect.get(actual, key), value))
}

const show = (value: unknown): string =>
  inspect(value, { depth: 6, breakLength: Infinity, compact: true, maxStringLength: 200 })

const describeWish = ({ name }: JobDefinition, payload: unknown, facts: object | undefined): string =>
  `job ${quote(name)}${payload === undefined ? "" : ` with a payload like ${show(payload)}`}${facts === undefined ? "" : ` and ${show(facts)}`}`

const describeJobs = (jobs: ReadonlyArray<JobInfo>, facts: object = {}): string => {
  const lines = jobs.slice(0, JOBS_SHOWN).map((job) => {
    const asked = Object.keys(facts).map((key) => `, ${key} ${show(Reflect.get(job, key))}`)
    return `\n  ${quote(job.name)} ${show(job.payload)}, ${job.state} in queue ${quote(job.queue)}${asked.join("")}`
  })
  return lines.join("") + (jobs.length > JOBS_SHOWN ? `\n  and ${jobs.length - JOBS_SHOWN} more` : "")
}

export const expectations = (client: ClientService): Expectations => {
  const allJobs = Effect.gen(function* () {
    const jobs: Array<JobInfo> = []
    for (const queue of yield* client.queues()) {
      let cursor: string | undefined
      do {
        const page = yield* client.list(queue, { limit: LIMITS.pageSize, cursor })
        jobs.push(...page.jobs)
        cursor = page.cursor
      } while (cursor !== undefined)
    }
    return jobs.sort((a, b) => a.enqueuedAt - b.enqueuedAt || (a.id < b.id ? -1 : 1))
  }).pipe(Effect.orDie)

  const enqueued: Expectations["enqueued"] = Effect.fnUntraced(function* (
    job: JobDefinition,
    payload?: unknown,
    facts: object = {},
  ) {
    checkDefinition(job)
    const ofKind = (yield* allJobs).filter((info) => info.name === job.name && isLike(info, facts))
    if (payload === undefined) return ofKind
    return yield* Effect.filter(ofKind, (info) =>
      Effect.promise(async () => isLike(await job.internals.payload.decode(toJson(info.payload)), payload)),
    )
  })

  return {
    enqueued,
    expectEnqueued: Effect.fnUntraced(function* (job: JobDefinition, payload?: unknown, facts?: object) {
      const [match] = yield* enqueued(job, payload, facts)
      if (match !== undefined) return match
      const jobs = (yield* allJobs).sort((a, b) => Number(b.name === job.name) - Number(a.name === job.name))
      const found = jobs.length === 0 ? "nothing was enqueued" : `there are only:${describeJobs(jobs, facts)}`
      return yield* failTest(`Expected a ${describeWish(job, payload, facts)}, but ${found}`)
    }),
    expectNotEnqueued: Effect.fnUntraced(function* (job: JobDefinition, payload?: unknown, facts?: object) {
      const matches = yield* enqueued(job, payload, facts)
      if (matches.length === 0) return
      return yield* failTest(
        `Expected no ${describeWish(job, payload, facts)}, but found:${describeJobs(matches, facts)}`,
      )
    }),
  }
}
