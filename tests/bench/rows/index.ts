import type { Row } from "../row.ts"
import { drainRows } from "./drain.ts"
import { enqueueRows } from "./enqueue.ts"
import { footprintRows } from "./footprint.ts"
import { latencyRow } from "./latency.ts"
import { logRows } from "./log.ts"
import { runnerRow } from "./runner.ts"
import { steadyRow } from "./steady.ts"

export const ROWS: ReadonlyArray<Row> = [
  ...enqueueRows,
  ...drainRows,
  runnerRow,
  steadyRow,
  latencyRow,
  ...footprintRows,
  ...logRows,
]
