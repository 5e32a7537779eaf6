import * as Effect from "effect/Effect"
import { ARRIVALS } from "../../../adapters/rrq/handover.ts"
import { openRrqImport, type RrqImport } from "../../../adapters/rrq/import.ts"
import { RRQ_JOB_DEFAULTS } from "../../../adapters/rrq/job-defaults.ts"
import type { ImportReport } from "../../../adapters/rrq/report.ts"
import { storeOptionsOf } from "../../config/check.ts"
import { type Session, withSession } from "../../connection.ts"
import { UsageError } from "../../failure.ts"
import type { ConnectionFlags, JsonFlag } from "../../options.ts"
import { amount, plural } from "../../terminal/format.ts"
import { note, print, printJson, warn } from "../../terminal/output.ts"
import { withProgress } from "../../terminal/progress.ts"
import { untilStopped } from "../../terminal/signals.ts"
import { printTable } from "../../terminal/table.ts"
import { loggerLayer } from "../worker/log.ts"

interface ImportFlags extends ConnectionFlags, JsonFlag {
  readonly dryRun?: boolean
  readonly follow?: boolean
  readonly from?: string
  readonly queue?: ReadonlyArray<string>
}

const TELL_EVERY = 5000

const printReport = (report: ImportReport, { dryRun, follow }: ImportFlags): void => {
  const { moved, dropped, running, left, writtenBack } = report
  if (moved > 0) {
    printTable(Object.entries(report.queues), [
      { title: "queue", value: ([queue]) => queue, shrinks: true },
      ...ARRIVALS.map((title) => ({
        title,
        value: ([, counts]: [string, ImportReport["queues"][string]]) => counts[title],
      })),
    ])
  }
  print(`${dryRun ? "Would move" : "Moved"} ${plural(moved, "job")}.`)
  if (follow) print(`Wrote back ${plural(writtenBack, "outcome")}.`)
  if (dropped > 0) print(`${dryRun ? "Would drop" : "Dropped"} ${plural(dropped, "id")} with no job to move.`)
  if (running > 0) print(`RRQ's workers hold ${plural(running, "job")}. Import again once they have stopped.`)
  if (left > 0) print(`${amount(left)} cannot be moved: see the warnings.`)
}

const followUntilStopped = (rrq: RrqImport): Effect.Effect<ImportReport, unknown> => {
  const stopped = untilStopped()
  let told = 0
  const tell = Effect.sync(() => {
    const { moved, writtenBack } = rrq.report()
    if (moved + writtenBack > told) note(`Moved ${plural(moved, "job")}, wrote back ${plural(writtenBack, "outcome")}`)
    told = moved + writtenBack
  })
  note("Following RRQ's queues. Ctrl-C stops")
  const work = Effect.raceFirst(rrq.follow, Effect.forever(Effect.delay(tell, TELL_EVERY)))
  return Effect.map(
    Effect.raceFirst(
      work,
      Effect.promise(() => stopped),
    ),
    rrq.report,
  )
}

const moveOnce = async ({ run }: Session, rrq: RrqImport, { dryRun }: ImportFlags): Promise<ImportReport> =>
  withProgress(dryRun ? "Counting" : "Importing", await run(rrq.size), (advance) =>
    run(dryRun ? rrq.rehearse(advance) : rrq.run(advance)),
  )

const importWith = Effect.fnUntraced(function* (session: Session, flags: ImportFlags) {
  const { config } = session
  const opened = openRrqImport({
    from: flags.from === undefined ? storeOptionsOf(config) : { url: flags.from, storeTimeout: config.storeTimeout },
    defaults: config.rrqDefaults ?? RRQ_JOB_DEFAULTS,
    queues: flags.queue,
    onRemark: ({ message }) => warn(message),
  })
  const rrq = yield* Effect.mapError(opened, ({ problem }) => new UsageError(`--from ${problem}`))
  return yield* flags.follow
    ? followUntilStopped(rrq)
    : Effect.tryPromise({ try: () => moveOnce(session, rrq, flags), catch: (error) => error })
})

export const rrq = (flags: ImportFlags): Promise<number> =>
  withSession(flags, async (session) => {
    if (flags.from === undefined && session.config.cluster !== undefined) {
      throw new UsageError("RRQ does not run on a cluster: give its Redis with --from")
    }
    const logger = loggerLayer((_, message) => warn(message), "warn")
    const report = await session.run(Effect.provide(Effect.scoped(importWith(session, flags)), logger))
    if (flags.json) printJson({ dryRun: flags.dryRun === true, ...report })
    else printReport(report, flags)
    return report.left > 0 && !flags.follow ? 1 : 0
  })
