import type { JobInfo } from "../../../core/job-info.ts"
import { withSession } from "../../connection.ts"
import { plural, relativeTime } from "../../terminal/format.ts"
import { note, print, printJson } from "../../terminal/output.ts"
import { withProgress } from "../../terminal/progress.ts"
import { printTable } from "../../terminal/table.ts"
import { deadLetters, dlqNameOf, type Filter, failureText } from "./filter.ts"

const GROUPS_SHOWN = 10

/** Masks what differs from job to job. A status code stays, since it tells errors apart. */
const errorGroup = (job: JobInfo): string =>
  (failureText(job).split("\n", 1)[0] ?? "")
    .slice(0, 300)
    .replace(/\b[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\b|\b(?=[a-z]*\d)[a-z\d]{12,}\b/gi, "<id>")
    .replace(/((?:HTTP|status|code)\W{1,3}\d{3}\b)|(?<![a-z\d])\d+(?:\.\d+)*/gi, (_, status) => status ?? "<n>")

const GROUPINGS = {
  queues: ["queue", ({ queue }: JobInfo) => queue],
  deadLetterQueues: ["dead-letter queue", dlqNameOf],
  names: ["job", ({ name }: JobInfo) => name],
  errors: ["error", errorGroup],
} as const

interface Group {
  readonly name: string
  count: number
  readonly latestAt: number
  /** The id of its latest job. */
  readonly example: string
}

export const stats = (input: Filter): Promise<void> =>
  withSession(input, async ({ reelq }) => {
    const found = await deadLetters(reelq, input, { order: "newest" })
    const tallies = Object.entries(GROUPINGS).map(([key, [title, nameOf]]) => ({
      key,
      title,
      nameOf,
      groups: new Map<string, Group>(),
    }))
    let total = 0
    await withProgress("Reading dead letters", found.total, async (advance) => {
      for await (const job of found.jobs) {
        advance(1)
        if (!found.matches(job)) continue
        total++
        for (const { nameOf, groups } of tallies) {
          const name = nameOf(job)
          const group = groups.get(name) ?? { name, count: 0, latestAt: job.endedAt ?? 0, example: job.id }
          groups.set(name, group)
          group.count++
        }
      }
    })
    const ranked = tallies.map((tally) => ({
      ...tally,
      groups: [...tally.groups.values()].sort((a, b) => b.count - a.count),
    }))
    if (input.json) return printJson({ total, ...Object.fromEntries(ranked.map(({ key, groups }) => [key, groups])) })
    print(plural(total, "dead letter"))
    for (const { key, title, groups } of ranked) {
      if (groups.every(({ name }) => key === "deadLetterQueues" && name === "default")) continue
      print()
      printTable(groups.slice(0, GROUPS_SHOWN), [
        { title: "count", value: ({ count }) => count },
        { title, value: ({ name }) => name, shrinks: true },
        { title: "latest", value: ({ latestAt }) => relativeTime(latestAt), right: true },
      ])
      if (groups.length > GROUPS_SHOWN) note(`and ${groups.length - GROUPS_SHOWN} more, which --json lists`)
    }
  })
