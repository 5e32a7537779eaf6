import { openArena } from "./arena.ts"
import { FLOOR, measureFloor } from "./floor.ts"
import { describeMachine } from "./machine.ts"
import { parseOptions } from "./options.ts"
import { type Results, shareOfFloor, table } from "./report.ts"
import type { Figures, Row } from "./row.ts"
import { ROWS } from "./rows/index.ts"

const QUICK_JOBS = 20
const LARGE_PAYLOAD = 1_000

const options = parseOptions()
const arena = await openArena(options)

/** A large payload gets a quarter of the jobs, to keep trials about as long. */
const jobsFor = (jobs: number, payloadBytes: number): number =>
  options.quick
    ? Math.min(jobs, QUICK_JOBS)
    : Math.ceil((jobs * options.scale) / (payloadBytes > LARGE_PAYLOAD ? 4 : 1))

const heading = (title: string, jobs: number, payloadBytes: number): string =>
  jobs === 0
    ? `\n${title}`
    : `\n${title} (${jobs.toLocaleString("en-US")} jobs of ${payloadBytes.toLocaleString("en-US")} B)`

const runRow = async (row: Row, payloadBytes: number, isFirstSize: boolean): Promise<Results> => {
  const names = options.contenders.filter((name) => row.contenders?.includes(name) ?? true)
  const results: Results = new Map(names.map((name) => [name, []]))
  if (names.length === 0) return results
  const jobs = jobsFor(row.jobs, payloadBytes)
  console.log(heading(row.title, jobs, payloadBytes))

  // A round that is not counted, to warm the JIT.
  if (isFirstSize && !row.once && !options.quick) {
    for (const name of names) await arena.trial(name, row, jobs, payloadBytes)
  }
  for (let round = 0; round < (row.once ? 1 : options.rounds); round++) {
    // The order turns round, so that a machine that speeds up or slows down favours nobody.
    for (const name of round % 2 === 0 ? names : names.toReversed()) {
      results.get(name)?.push(await arena.trial(name, row, jobs, payloadBytes))
    }
  }
  console.log(table(results, row.baseline ?? "bullmq"))
  return results
}

const runFloor = async (payloadBytes: number, byRow: Map<string, Results>): Promise<void> => {
  const jobs = jobsFor(FLOOR.jobs, payloadBytes)
  const rounds: Figures[] = []
  while (rounds.length < options.rounds) {
    rounds.push(await measureFloor(arena.admin, jobs, payloadBytes))
    await arena.admin.flushall("SYNC")
  }
  const floor: Results = new Map([[FLOOR.name, rounds]])
  console.log(`${heading(FLOOR.title, jobs, payloadBytes)}\n${table(floor)}`)
  const share = shareOfFloor(floor, byRow.get("bulk"), byRow.get("drain-100"))
  if (share !== undefined) console.log(share)
}

try {
  console.log(await describeMachine(arena.admin, options.contenders))
  console.log(`Rounds: ${options.rounds}. Median ±half the range (ratio to BullMQ; for mailbox keys, to groupmq).`)
  for (const [index, payloadBytes] of options.payload.entries()) {
    const byRow = new Map<string, Results>()
    for (const row of ROWS) {
      if (!options.rows.includes(row.name) || (row.oneSize && index > 0)) continue
      byRow.set(row.name, await runRow(row, payloadBytes, index === 0))
    }
    if (options.rows.includes(FLOOR.name)) await runFloor(payloadBytes, byRow)
  }
} finally {
  await arena.close()
}
