import type { ScheduleInfo } from "../../../actors/client/schedules.ts"
import { withSession } from "../../connection.ts"
import type { ConnectionFlags, JsonFlag } from "../../options.ts"
import { relativeTime, shown } from "../../terminal/format.ts"
import { note, print, printJson, warn } from "../../terminal/output.ts"
import { type Column, printListing } from "../../terminal/table.ts"
import { escapeText } from "../../terminal/text.ts"

interface Input extends ConnectionFlags, JsonFlag {
  readonly name: string
}

const COLUMNS: ReadonlyArray<Column<ScheduleInfo>> = [
  { title: "name", value: ({ name }) => name },
  { title: "cron", value: ({ cron, timezone }) => (timezone === "UTC" ? cron : `${cron} ${timezone}`) },
  { title: "next", value: ({ nextRuns }) => shown(nextRuns[0], relativeTime), right: true },
  { title: "last", value: ({ lastRun }) => shown(lastRun, relativeTime), right: true },
  { title: "job", value: ({ job }) => job, shrinks: true },
  { title: "queue", value: ({ queue }) => queue, shrinks: true },
  { title: "skipped", value: ({ skipped }) => skipped },
]

export const list = (input: Input): Promise<void> =>
  withSession(input, async ({ reelq }) => {
    const schedules = await reelq.schedules()
    printListing(schedules, COLUMNS, {
      json: input.json,
      empty: "There are no schedules. A worker saves the config's as it starts.",
    })
    if (!input.json) for (const warning of schedules.flatMap(({ warnings }) => warnings)) warn(warning)
  })

export const run = (input: Input): Promise<void> =>
  withSession(input, async ({ reelq }) => {
    const { id, queue, outcome } = await reelq.runSchedule(input.name)
    if (input.json) return printJson({ id, queue, outcome })
    note(
      outcome === "enqueued"
        ? `Enqueued in ${queue}.`
        : "Nothing was enqueued: its last job is unfinished, and it may not overlap.",
    )
    print(escapeText(id))
  })

export const remove = (input: Input): Promise<void> =>
  withSession(input, async ({ reelq, config }) => {
    await reelq.unschedule(input.name)
    print(`Removed the schedule ${escapeText(input.name)}.`)
    if (config.schedules?.some(({ name }) => name === input.name)) {
      warn("It is still in the config, so the next worker to start will save it again")
    }
  })
