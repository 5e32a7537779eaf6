// Jobs with ids of their own can name each other in `dependsOn`, and would then wait for ever.
import * as Effect from "effect/Effect"
import type { StoreUnavailable } from "../core/errors.ts"
import { type JobPath, pathOf, refOf } from "../core/ids.ts"
import { STEP } from "../core/limits.ts"
import { timeOf } from "../core/position.ts"
import type { StoreService } from "../core/store/port.ts"

/** The search gives up past this many waiting jobs. */
const MOST_JOBS = 2000

type Graph = Map<JobPath, ReadonlyArray<JobPath>>

/** The dependency that closes a cycle. */
export interface ClosingLink {
  readonly job: JobPath
  readonly dependency: JobPath
}

const readGraph = Effect.fnUntraced(function* (
  store: StoreService,
  roots: ReadonlyArray<JobPath>,
  since: number,
): Effect.fn.Return<Graph, StoreUnavailable> {
  const graph: Graph = new Map()
  const known = new Set(roots)
  let unread = [...known].map(refOf)
  while (unread[0] !== undefined && graph.size < MOST_JOBS) {
    const { queue } = unread[0]
    const page = new Set(unread.filter((job) => job.queue === queue).slice(0, STEP.jobs))
    unread = unread.filter((job) => !page.has(job))
    for (const job of yield* store.query(queue, { type: "records", ids: Array.from(page, ({ id }) => id) })) {
      if (job?.state !== "waiting" || job.dependencies === undefined || timeOf(job.first) < since) continue
      graph.set(pathOf({ queue, id: job.id }), job.dependencies)
      for (const path of job.dependencies) if (!known.has(path) && known.add(path)) unread.push(refOf(path))
    }
  }
  return graph
})

const closingLinks = (graph: Graph): ReadonlyArray<ClosingLink> => {
  const links: Array<ClosingLink> = []
  const visits = new Map<JobPath, "open" | "done">()
  const visit = (job: JobPath): void => {
    visits.set(job, "open")
    for (const dependency of graph.get(job) ?? []) {
      if (visits.get(dependency) === "open") links.push({ job, dependency })
      else if (!visits.has(dependency)) visit(dependency)
    }
    visits.set(job, "done")
  }
  for (const job of graph.keys()) if (!visits.has(job)) visit(job)
  return links
}

/**
 * Looks for cycles from the jobs that some new dependants wait for. Every cycle has an oldest job, so it is enough
 * to look among jobs enqueued `since` those dependants were, which keeps a long chain cheap.
 */
export const findCycles = (
  store: StoreService,
  dependencies: ReadonlyArray<JobPath>,
  since: number,
): Effect.Effect<ReadonlyArray<ClosingLink>, StoreUnavailable> =>
  Effect.map(readGraph(store, dependencies, since), closingLinks)
