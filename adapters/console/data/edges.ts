import { ENTRY, TRANSITIONS, type Transition } from "../../../core/machine.ts"
import { JOB_STATES } from "../../../core/states.ts"
import type { Edge } from "../protocol.ts"

const edgesFrom = (from: Edge["from"], ways: Readonly<Record<string, ReadonlyArray<Transition>>>): Array<Edge> =>
  JOB_STATES.filter((to) => to !== from)
    .map((to) => ({
      from,
      to,
      events: Object.keys(ways).filter((type) => ways[type]?.some((way) => way.target === to)),
    }))
    .filter(({ events }) => events.length > 0)

/** The job machine, as the arrows of its diagram. */
export const EDGES: ReadonlyArray<Edge> = [
  ...edgesFrom("entry", { enqueued: ENTRY }),
  ...JOB_STATES.flatMap((state) => edgesFrom(state, TRANSITIONS[state])),
]
