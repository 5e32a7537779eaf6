// The process of one contender. It runs the trials that its parent asks for, one at a time.
import { Redis } from "ioredis"
import type { ContenderName, Open } from "./contender.ts"
import type { Figures } from "./row.ts"
import { ROWS } from "./rows/index.ts"

export interface Request {
  readonly row: string
  readonly phase: "prepare" | "measure"
  readonly jobs: number
  readonly payloadBytes: number
  readonly quick: boolean
}

// Loaded on demand, so that each process holds one library.
const modules: Record<ContenderName, () => Promise<{ open: Open }>> = {
  reelq: () => import("./contenders/reelq.ts"),
  bullmq: () => import("./contenders/bullmq.ts"),
  "bee-queue": () => import("./contenders/bee-queue.ts"),
  groupmq: () => import("./contenders/groupmq.ts"),
}

const [name, url] = process.argv.slice(2) as [ContenderName, string]
const admin = new Redis(url)

const run = async (request: Request): Promise<Figures> => {
  const row = ROWS.find((candidate) => candidate.name === request.row)
  const { open } = await modules[name]()
  const queue = await open({ url, keep: row?.keep })
  const figures = await row?.[request.phase]?.({ ...request, queue, admin })
  await queue.close()
  return figures ?? {}
}

// A rejection ends the process with its stack, and the parent reports that.
process.on("message", async (request: Request) => process.send?.(await run(request)))
process.on("disconnect", () => process.exit())
