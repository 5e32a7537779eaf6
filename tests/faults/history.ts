import type { JobRef, Reelq } from "reelq/promises"

/** The types of a job's events, oldest first. */
export const typesOf = async (reelq: Reelq, { id, queue }: JobRef): Promise<Array<string>> =>
  (await reelq.history({ id, queue })).map(({ type }) => type)

export const RAN_ONCE = ["enqueued", "started", "completed"]
