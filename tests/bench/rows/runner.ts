import { drain, fill } from "../load.ts"
import type { Row } from "../row.ts"

const IN_FLIGHT = 64

export const runnerRow: Row = {
  name: "runner",
  title: `Drain through one Node runner over TCP, ${IN_FLIGHT} in flight`,
  jobs: 20_000,
  contenders: ["reelq"],
  prepare: fill,
  measure: async (trial) => {
    const runner = await trial.queue.startRunner?.(IN_FLIGHT)
    if (runner === undefined) throw new Error("This contender has no runners")
    const figures = await drain({ ...trial, queue: { ...trial.queue, work: runner.work } }, IN_FLIGHT)
    await runner.close()
    return figures
  },
}
