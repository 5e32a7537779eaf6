import { withSession } from "../../connection.ts"
import { existingQueue } from "../../jobs/queues.ts"
import type { ConnectionFlags, JsonFlag } from "../../options.ts"
import { amount, plural } from "../../terminal/format.ts"
import { colors, note, print, printJson } from "../../terminal/output.ts"
import { withProgress } from "../../terminal/progress.ts"
import { escapeText } from "../../terminal/text.ts"

const PROBLEMS_SHOWN = 50

export const verify = (input: ConnectionFlags & JsonFlag & { readonly queue?: string }): Promise<number> =>
  withSession(input, async ({ reelq }) => {
    const queues = input.queue === undefined ? await reelq.queues() : [await existingQueue(reelq, input.queue)]
    const reports = []
    for (const queue of queues) {
      const name = escapeText(queue)
      const report = await withProgress(`Verifying ${name}`, undefined, () => reelq.verify(queue))
      reports.push({ queue, ...report })
      if (input.json) continue
      const { ok, problems, jobs, events } = report
      const verdict = ok ? colors.green("sound") : colors.red(plural(problems.length, "problem"))
      print(`${name}: ${verdict} (${plural(jobs, "job")}, ${plural(events, "event")})`)
      for (const { message } of problems.slice(0, PROBLEMS_SHOWN)) print(`  ${escapeText(message)}`)
      if (problems.length > PROBLEMS_SHOWN)
        print(`  and ${amount(problems.length - PROBLEMS_SHOWN)} more, which --json lists`)
      if (!ok) note(`To mend it: reelq queue rebuild ${queue}`)
    }
    if (input.json) printJson(reports)
    else if (queues.length === 0) note("There are no queues yet.")
    return reports.every(({ ok }) => ok) ? 0 : 1
  })

export const rebuild = (input: ConnectionFlags & JsonFlag & { readonly queue: string }): Promise<void> =>
  withSession(input, async ({ reelq }) => {
    const queue = await existingQueue(reelq, input.queue)
    const name = escapeText(queue)
    const report = await withProgress(`Rebuilding ${name}`, undefined, () => reelq.rebuild(queue))
    if (input.json) printJson({ queue, ...report })
    else print(`Rebuilt ${name}: ${plural(report.jobs, "job")}, from ${plural(report.events, "event")}.`)
  })
