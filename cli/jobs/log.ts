import type { StoredEvent } from "../../core/events.ts"
import { STEP } from "../../core/limits.ts"
import { comparePositions, LOG_START, type Position } from "../../core/position.ts"
import type { Session } from "../connection.ts"

/** The last position before this time. */
export const positionBefore = (time: number): Position => (time < 1 ? LOG_START : `${Math.ceil(time) - 1}-999999`)

interface Stretch {
  readonly after: Position
  readonly through: Position
  readonly bodies: boolean
}

/** A stretch of a queue's log, oldest first, a bounded page at a time. */
export async function* logPages(
  { store, run }: Session,
  queue: string,
  { after, through, bodies }: Stretch,
): AsyncGenerator<ReadonlyArray<StoredEvent>> {
  for (let reached = after; comparePositions(reached, through) < 0; ) {
    const { events } = await run(store.query(queue, { type: "log", after: reached, limit: STEP.jobs, bodies }))
    reached = events.at(-1)?.position ?? through
    yield events.filter(({ position }) => comparePositions(position, through) <= 0)
  }
}
