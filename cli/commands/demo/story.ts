import { setTimeout as delay } from "node:timers/promises"
import type { Reelq } from "../../../adapters/promises/reelq.ts"
import { DEFAULTS } from "../../../core/defaults.ts"
import type { JobRef } from "../../../core/ids.ts"
import type { JobState } from "../../../core/states.ts"
import { Failure } from "../../failure.ts"
import { eventText } from "../../jobs/event-text.ts"
import { JOB_COLUMNS } from "../../jobs/listing.ts"
import { fitLine, timelineLines } from "../../jobs/timeline.ts"
import { paintState, plural } from "../../terminal/format.ts"
import { colors, print } from "../../terminal/output.ts"
import { tableLines } from "../../terminal/table.ts"
import { DEAD_LETTER_COLUMNS } from "../dlq/list.ts"
import { BuildReport, ChargeCard, handlersIn, SendEmail, SyncCrm, type World } from "./jobs.ts"

/** Time for a person to read. */
const PAUSE = 900

const chapter = async (title: string, command?: string): Promise<void> => {
  if (process.stdout.isTTY) await delay(PAUSE)
  print(`\n${colors.bold(title)}`)
  if (command !== undefined) print(colors.dim(`   $ reelq ${command}`))
}

/** Prints these jobs' events as the log gets them, until each has ended as the story says. */
const narrate = async (reelq: Reelq, ending: JobState, act: () => Promise<ReadonlyArray<JobRef>>): Promise<void> => {
  const events = await reelq.subscribe(DEFAULTS.queue)
  const open = new Set((await act()).map(({ id }) => id))
  for await (const event of events) {
    if (event.type === "gap" || event.type === "promoted" || event.type === "logged") continue
    const job = { id: event.jobId, queue: DEFAULTS.queue }
    const { state = "pending" } = (await reelq.replay(job, { upTo: event.position })).at(-1) ?? {}
    const detail = event.type === "started" ? `attempt ${event.attempt}` : eventText(event) || event.type
    print(fitLine(`   ${job.id.padEnd(9)} ${paintState(state.padEnd(10), state)} ${detail}`))
    if (state !== "completed" && state !== "failed") continue
    if (state !== ending) throw new Failure(`The job ${job.id} should have ${ending}, but has ${state}`)
    open.delete(job.id)
    if (open.size === 0) return
  }
}

export const tellStory = async (reelq: Reelq): Promise<void> => {
  const world: World = { crmIsUp: false }
  await reelq.work(handlersIn(world), { shutdownGrace: 0 })

  await chapter("1. Three jobs run side by side, and complete")
  const emails = ["ada", "grace", "margaret"].map((name, index) => ({
    id: `email-${index + 1}`,
    payload: { to: `${name}@example.com` },
  }))
  await narrate(reelq, "completed", () => reelq.enqueueMany(SendEmail, emails))

  await chapter("2. A job fails twice, backs off, and then completes")
  await narrate(reelq, "completed", async () => [await reelq.enqueue(ChargeCard, { cents: 4200 }, { id: "charge-1" })])

  await chapter("3. A job hangs, and its timeout stops it")
  await narrate(reelq, "failed", async () => [await reelq.enqueue(BuildReport, {}, { id: "report-1" })])

  await chapter("4. A job runs out of attempts, and goes to the dead-letter queue")
  const sync = { id: "sync-1", queue: DEFAULTS.queue }
  await narrate(reelq, "failed", async () => [await reelq.enqueue(SyncCrm, { user: "ada" }, { id: sync.id })])

  await chapter("5. Nothing there is lost", "dlq list")
  const { jobs } = await reelq.list(sync.queue, { state: "failed", order: "newest" })
  for (const line of tableLines(
    jobs,
    DEAD_LETTER_COLUMNS.filter((column) => column !== JOB_COLUMNS.queue),
  ))
    print(fitLine(`   ${line}`))

  await chapter("6. The CRM is back, so the job is requeued", `dlq requeue --job-id ${sync.id}`)
  world.crmIsUp = true
  await narrate(reelq, "completed", async () => [await reelq.requeue(sync)])

  await chapter("7. Its whole life can be replayed from the log", `job history ${sync.id}`)
  print(timelineLines(await reelq.replay(sync)).join("\n"))

  const { ok, problems, jobs: count, events } = await reelq.verify(sync.queue)
  if (!ok) throw new Failure(`The views differ from the log: ${problems[0]?.message}`)
  print(`\n${plural(count, "job")} wrote ${plural(events, "event")}, and every view agrees with the log.`)
}
