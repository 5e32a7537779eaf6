// The HTTP API. Its routes are public, and `openapi.ts` describes each.
import * as Effect from "effect/Effect"
import { type Context, Hono } from "hono"
import { checkName, oneOf, wholeNumber } from "../../../core/checks.ts"
import { ENQUEUE_OPTIONS, type EnqueueOptions } from "../../../core/enqueue.ts"
import { InvalidOption, quote } from "../../../core/errors.ts"
import type { JobRef } from "../../../core/ids.ts"
import { defineJob, type JobDefinition, withPayloadEncoder } from "../../../core/job.ts"
import { toJson } from "../../../core/json.ts"
import { parseMoment } from "../../../core/moment.ts"
import { hasEnded } from "../../../core/states.ts"
import { inTraceOf } from "../../telemetry/incoming.ts"
import { readJob, readSteps } from "../data/read-job.ts"
import type { Source } from "../data/source.ts"
import type { Settings } from "../options.ts"
import type { ConsoleEnv } from "./guard.ts"
import { readObject } from "./json-body.ts"
import { OPENAPI, WAIT } from "./openapi.ts"

interface NewJob extends Omit<EnqueueOptions, "runAt"> {
  readonly name: string
  readonly payload?: unknown
  readonly runAt?: number | string
}

/** A payload arrives in its stored form, so it is checked the way that a worker will read it, and kept as it came. */
const takingJson = (job: JobDefinition): JobDefinition =>
  withPayloadEncoder(job, async (payload: unknown) => {
    const text = toJson(payload)
    await job.internals.payload.decode(text)
    return text
  })

const definitionOf = (name: string, jobs: Settings["jobs"]): JobDefinition => {
  checkName(name, "name")
  if (jobs === undefined) return defineJob(name)
  const names = jobs.map((job) => job.name)
  return takingJson(jobs[names.indexOf(oneOf(name, names, "name"))] as JobDefinition)
}

const parseTime = (text: string): number => {
  const time = parseMoment(text)
  if (time !== undefined) return time
  const problem = `must be milliseconds or a time with a zone, such as "2030-01-31T09:00:00Z" (got ${quote(text)})`
  throw new InvalidOption({ option: "runAt", problem })
}

const JOB = "/queues/:queue/jobs/:id"

const jobIn = ({ req }: Context): JobRef => ({ id: req.param("id") ?? "", queue: req.param("queue") ?? "" })

export const apiRoutes = (source: Source, settings: Settings): Hono<ConsoleEnv> => {
  const { client, verbs, closing } = source

  const enqueue = async (context: Context): Promise<Response> => {
    const fields = ["name", "payload", ...ENQUEUE_OPTIONS]
    const { name, payload, runAt, ...options } = await readObject<NewJob>(context.req.raw, fields)
    const enqueueing = client.enqueue(definitionOf(name, settings.jobs), payload, {
      ...options,
      runAt: typeof runAt === "string" ? parseTime(runAt) : runAt,
    })
    const { id, queue, outcome } = await source.run(inTraceOf(context.req.raw, enqueueing))
    return context.json({ id, queue, outcome }, outcome === "enqueued" ? 201 : 200)
  }

  const awaitResult = async (context: Context): Promise<Response> => {
    const ref = jobIn(context)
    const timeout = wholeNumber(Number(context.req.query("timeout") ?? WAIT.usual), "timeout", 0, WAIT.longest)
    const wait = Effect.timeoutOption(Effect.raceFirst(client.result(ref), closing.await), timeout)
    // However the wait ends, the job as it then stands is the answer.
    await Effect.runPromiseExit(wait, { signal: context.req.raw.signal })
    const job = await readJob(source, ref)
    return context.json(job, hasEnded(job.state) ? 200 : 202)
  }

  return new Hono<ConsoleEnv>()
    .get("/openapi.json", (context) => context.json(OPENAPI))
    .post("/jobs", enqueue)
    .get(JOB, async (context) => context.json(await readJob(source, jobIn(context))))
    .get(`${JOB}/result`, awaitResult)
    .get(`${JOB}/history`, async (context) => context.json(await readSteps(source, jobIn(context))))
    .post(`${JOB}/cancel`, async (context) => {
      await verbs.cancel(jobIn(context))
      return context.body(null, 204)
    })
    .post(`${JOB}/signal`, async (context) => {
      const signal = await readObject<{ name: string; payload?: unknown }>(context.req.raw, ["name", "payload"])
      await verbs.signal(jobIn(context), signal.name, signal.payload)
      return context.body(null, 204)
    })
}
