import type { Contender } from "../contender.ts"
import { drain, fill, jobMaker } from "../load.ts"
import type { Row } from "../row.ts"
import { median } from "../statistics.ts"

const REPLAYS = 300
const ALL = 1_000_000_000

const logOf = ({ log }: Contender): NonNullable<Contender["log"]> => {
  if (log === undefined) throw new Error("This contender keeps no log")
  return log
}

const replayMicros = async (queue: Contender, id: string): Promise<number> => {
  const micros: number[] = []
  while (micros.length < REPLAYS) {
    const start = performance.now()
    await logOf(queue).replay(id)
    micros.push((performance.now() - start) * 1000)
  }
  return median(micros)
}

const common = { contenders: ["reelq"], keep: ALL, once: true, oneSize: true } as const

export const logRows: Row[] = [
  {
    ...common,
    name: "rebuild",
    title: "Rebuild the views from the log",
    jobs: 20_000,
    prepare: async (trial) => {
      await fill(trial)
      await drain(trial, 100)
    },
    measure: async ({ queue }) => {
      const start = performance.now()
      const events = await logOf(queue).rebuild()
      return { "events/s": (events * 1000) / (performance.now() - start) }
    },
  },
  {
    ...common,
    name: "replay",
    title: "Replay of one job, alone and in a large log",
    jobs: 1_000_000,
    measure: async (trial) => {
      const { queue, jobs, payloadBytes } = trial
      const id = await queue.enqueue(jobMaker(payloadBytes)(0))
      await drain({ ...trial, jobs: 1 }, 1)
      await replayMicros(queue, id) // Warms the code, or the second figure would be the better one for that alone.
      const alone = await replayMicros(queue, id)
      await fill({ ...trial, jobs: jobs - 1 })
      await drain({ ...trial, jobs: jobs - 1 }, 100, jobs)
      return {
        "events in the log": jobs * (await logOf(queue).replay(id)),
        "µs alone": alone,
        "µs in the large log": await replayMicros(queue, id),
      }
    },
  },
]
