import { checkQueue, compact } from "../../../core/checks.ts"
import type { QueueChanges, Rate } from "../../../core/queue-settings.ts"
import { withSession } from "../../connection.ts"
import { existingQueue, noSuchQueue } from "../../jobs/queues.ts"
import { type ConnectionFlags, type JsonFlag, queueName } from "../../options.ts"
import { amount, plural, printFields, shown, span } from "../../terminal/format.ts"
import { print, printJson, warn } from "../../terminal/output.ts"
import { escapeText } from "../../terminal/text.ts"

interface Input extends ConnectionFlags {
  readonly queue: string
}

export const pause = (input: Input): Promise<void> =>
  withSession(input, async ({ reelq }) => {
    const queue = await existingQueue(reelq, input.queue)
    await reelq.pause(queue)
    const { active } = await reelq.counts(queue)
    print(`Paused ${escapeText(queue)}.${active > 0 ? ` ${plural(active, "running job")} will finish.` : ""}`)
  })

export const resume = (input: Input): Promise<void> =>
  withSession(input, async ({ reelq }) => {
    const queue = await existingQueue(reelq, input.queue)
    await reelq.resume(queue)
    print(`Resumed ${escapeText(queue)}.`)
  })

const LIMIT_FLAGS = ["concurrency", "rate", "maxBacklog", "keyConcurrency", "keyRate"] as const

type LimitFlags = { readonly [Name in (typeof LIMIT_FLAGS)[number]]?: QueueChanges[Name] | "none" }

const rateText = ({ max, per }: Rate<number>): string => `${amount(max)} per ${span(per)}`

export const limit = (input: Input & JsonFlag & LimitFlags): Promise<void> =>
  withSession(input, async ({ reelq }) => {
    const queue = checkQueue(queueName(input.queue))
    const changes = compact(
      Object.fromEntries(LIMIT_FLAGS.map((name) => [name, input[name] === "none" ? null : input[name]])),
    )
    const known = await reelq.queues()
    const settings =
      Object.keys(changes).length > 0
        ? await reelq.configure(queue, changes)
        : (await reelq.overview(await existingQueue(reelq, queue))).settings
    // A deploy may well set limits before the first job.
    if (!known.includes(queue)) warn(`${noSuchQueue(queue, known)} (It has been created.)`)
    if (input.json) return printJson({ queue, ...settings })
    printFields({
      Queue: queue + (settings.paused ? " (paused)" : ""),
      Concurrency: shown(settings.concurrency, amount) ?? "none",
      Rate: shown(settings.rate, rateText) ?? "none",
      "Max backlog": shown(settings.maxBacklog, amount) ?? "none",
      "Key concurrency": amount(settings.keyConcurrency ?? 1),
      "Key rate": shown(settings.keyRate, rateText) ?? "none",
    })
  })
