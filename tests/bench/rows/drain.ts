import { drain, fill } from "../load.ts"
import type { Row } from "../row.ts"

const MAILBOXES = 1_000

const at = (concurrency: number, jobs: number): Row => ({
  name: `drain-${concurrency}`,
  title: `Drain, concurrency ${concurrency}`,
  jobs,
  prepare: fill,
  measure: (trial) => drain(trial, concurrency),
})

export const drainRows: Row[] = [
  at(100, 10_000),
  at(10, 4_000),
  at(1, 1_500),
  {
    name: "keys",
    title: "Drain over 1,000 mailbox keys, concurrency 100",
    jobs: 8_000,
    contenders: ["reelq", "groupmq"],
    baseline: "groupmq",
    prepare: (trial) => fill(trial, MAILBOXES),
    measure: (trial) => drain(trial, 100),
  },
]
