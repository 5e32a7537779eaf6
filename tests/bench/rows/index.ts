import type { Row } from "../row.ts"
import { drainRows } from "./drain.ts"
import { enqueueRows } from "./enqueue.ts"
import { footprintRows } from "./footprint.ts"
import { latencyRow } from "./latency.ts"
import { logRows } from "./log.ts"
import { steadyRow } from "./steady.ts"

export const ROWS: ReadonlyArray<Row> = [
  ...enqueueRows,
  ...drainRows,
  steadyRow,
  latencyRow,
  ...footprintRows,
  ...logRows,
]
