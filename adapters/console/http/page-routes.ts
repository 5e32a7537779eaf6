// What the page calls. Views are GETs and actions are POSTs, which is how read-only mode tells them apart.
import { type Context, Hono } from "hono"
import { checkKeys, optional, wholeNumber } from "../../../core/checks.ts"
import { groupErrors, sweep } from "../data/dead-letters.ts"
import { EDGES } from "../data/edges.ts"
import { listJobs } from "../data/job-lists.ts"
import { readJobView } from "../data/read-job.ts"
import { redactorFor } from "../data/redaction.ts"
import type { Source } from "../data/source.ts"
import type { Feed } from "../live/feed.ts"
import type { Actions, JobFilter, Views } from "../protocol.ts"
import { eventStream } from "./event-stream.ts"
import type { ConsoleEnv } from "./guard.ts"
import { readObject } from "./json-body.ts"

type Served<Calls> = {
  readonly [Name in keyof Calls]: Calls[Name] extends (input: infer Input) => infer Output
    ? (input: Input, context: Context<ConsoleEnv>) => Promise<Output>
    : never
}

/** A field that was not understood would widen a purge. */
const checkFilter = (filter: JobFilter): JobFilter => {
  checkKeys(filter, ["queue", "state", "text", "group", "endedBy", "cursor"], "a filter")
  return {
    ...filter,
    text: optional(filter.text, "text", String),
    cursor: optional(filter.cursor, "cursor", String),
    endedBy: optional(filter.endedBy, "endedBy", (time, option) => wholeNumber(Number(time), option, 0, 1e15)),
  }
}

const viewsOf = (source: Source): Served<Views> => {
  const { verbs, hidden } = source
  return {
    session: async (_, context) => ({ readOnly: context.get("readOnly"), edges: EDGES }),
    jobs: (filter) => listJobs(source, checkFilter(filter)),
    errorGroups: (filter) => groupErrors(source, checkFilter(filter)),
    job: (job) => readJobView(source, job),
    workers: () => verbs.workers(),
    schedules: async () => (await verbs.schedules()).map((schedule) => redactorFor(hidden, [schedule])(schedule)),
    subscribers: async () => {
      const lists = (await verbs.queues()).map(async (queue) =>
        (await verbs.subscribers(queue)).map((subscriber) => ({ ...subscriber, queue })),
      )
      return (await Promise.all(lists)).flat()
    },
  }
}

const actionsOf = (source: Source): Served<Actions> => {
  const { verbs } = source
  return {
    cancel: (job) => verbs.cancel(job),
    requeue: (job) => verbs.requeue(job),
    rerun: (job) => verbs.rerun(job),
    remove: (job) => verbs.remove(job, { state: job.state }),
    signal: (signal) => verbs.signal(signal, signal.name, signal.payload),
    requeueAll: (filter) => sweep(source, checkFilter(filter), (job) => verbs.requeue(job)),
    purgeAll: (filter) => sweep(source, checkFilter(filter), (job) => verbs.remove(job, { state: "failed" })),
    pause: ({ queue }) => verbs.pause(queue),
    resume: ({ queue }) => verbs.resume(queue),
    runSchedule: ({ name }) => verbs.runSchedule(name),
    unschedule: ({ name }) => verbs.unschedule(name),
    unsubscribe: ({ queue, name }) => verbs.unsubscribe(queue, name),
  }
}

export const pageRoutes = (source: Source, feed: Feed): Hono<ConsoleEnv> => {
  // Nobody would read the stream of a HEAD request, or cancel it.
  const routes = new Hono<ConsoleEnv>().get("/updates", (context) =>
    context.req.method === "HEAD" ? context.body(null) : eventStream(feed),
  )
  for (const [name, view] of Object.entries(viewsOf(source))) {
    routes.get(`/${name}`, async (context) => Response.json(await view(context.req.query() as never, context)))
  }
  for (const [name, action] of Object.entries(actionsOf(source))) {
    routes.post(`/${name}`, async (context) => {
      const outcome = await action(await readObject<never>(context.req.raw), context)
      feed.refresh()
      return Response.json(outcome ?? {})
    })
  }
  return routes
}
