import { setTimeout as delay } from "node:timers/promises"
import { throughOutages } from "../../../actors/calls.ts"
import { oneOf } from "../../../core/checks.ts"
import type { EventType } from "../../../core/events.ts"
import { type JobEvent, toJobEvent } from "../../../core/history.ts"
import { LOG_START, type Position, timeOf } from "../../../core/position.ts"
import { type Session, withSession } from "../../connection.ts"
import { EVENT_COLORS, eventText } from "../../jobs/event-text.ts"
import { logPages, positionBefore } from "../../jobs/log.ts"
import { chosenQueues, overviewsOf, type QueueOverview } from "../../jobs/queues.ts"
import { fitLine } from "../../jobs/timeline.ts"
import type { ConnectionFlags, JsonFlag } from "../../options.ts"
import { clockTime } from "../../terminal/format.ts"
import { colors, drained, note, print, printJson, warn } from "../../terminal/output.ts"
import { untilStopped } from "../../terminal/signals.ts"
import { escapeText, jsonText } from "../../terminal/text.ts"

interface Input extends ConnectionFlags, JsonFlag {
  readonly queue?: ReadonlyArray<string>
  readonly type?: ReadonlyArray<EventType>
  readonly since?: number
  readonly limit: number
  readonly follow?: boolean
}

type QueueEvent = JobEvent & { readonly queue: string }

const NEW_QUEUES_EVERY = 1000

const isWanted = ({ type }: { readonly type: EventType }, input: Input): boolean => input.type?.includes(type) ?? true

/** The log reads forwards only, so its end is read in ever longer stretches until they hold enough. */
const latest = async (
  session: Session,
  { queue, now, position }: QueueOverview,
  input: Input,
): Promise<ReadonlyArray<QueueEvent>> => {
  const earliest = input.since === undefined ? 0 : Math.max(0, now - input.since)
  let found: ReadonlyArray<QueueEvent> = []
  let [through, from] = [position, timeOf(position) + 1]
  for (let stretch = 50; found.length < input.limit && from > earliest; stretch *= 2) {
    from = Math.max(earliest, from - stretch)
    let older: ReadonlyArray<QueueEvent> = []
    for await (const page of logPages(session, queue, { after: positionBefore(from), through, bodies: true })) {
      const wanted = page.filter((event) => isWanted(event, input)).map((event) => ({ queue, ...toJobEvent(event) }))
      older = [...older, ...wanted].slice(-input.limit)
    }
    found = [...older, ...found]
    through = positionBefore(from)
  }
  return found
}

const lineOf = (event: QueueEvent, queueWidth: number): string => {
  const place = escapeText(`${event.queue.padEnd(queueWidth)}  ${event.jobId}`)
  const type = colors[EVENT_COLORS[event.type] ?? "reset"](event.type.padEnd(10))
  return fitLine(`${colors.dim(clockTime(event.at))}  ${place}  ${type} ${escapeText(eventText(event))}`)
}

/** Follows each queue from its position, and a queue that appears later from its start. */
const follow = (
  { reelq, store, run }: Session,
  input: Input,
  positions: Map<string, Position>,
  show: (event: QueueEvent) => void,
): Promise<void> =>
  new Promise((_, fail) => {
    const followOne = async (queue: string, from: Position): Promise<void> => {
      for await (const event of reelq.subscribe(queue, { from })) {
        if (event.type === "gap") warn(`Some events of ${queue} were removed before they could be shown`)
        else if (isWanted(event, input)) show({ queue, ...event })
        await drained()
      }
    }
    const followAll = async (): Promise<void> => {
      for (const followed = new Set<string>(); ; await delay(NEW_QUEUES_EVERY)) {
        for (const queue of input.queue ?? (await run(throughOutages(store.queues)))) {
          if (!followed.has(queue)) followOne(queue, positions.get(queue) ?? LOG_START).catch(fail)
          followed.add(queue)
        }
      }
    }
    followAll().catch(fail)
  })

export const events = (input: Input): Promise<void> => {
  for (const type of input.type ?? []) oneOf(type, Object.keys(EVENT_COLORS), "--type")
  return withSession(input, async (session) => {
    const queues = await overviewsOf(session.reelq, await chosenQueues(session.reelq, input.queue))
    const all = (await Promise.all(queues.map((queue) => latest(session, queue, input)))).flat()
    const past = all.sort((a, b) => a.at - b.at).slice(Math.max(0, all.length - input.limit))
    if (input.json && !input.follow) return printJson(past)

    const queueWidth = Math.min(20, Math.max(0, ...queues.map(({ queue }) => queue.length)))
    const show = (event: QueueEvent): void => print(input.json ? jsonText(event) : lineOf(event, queueWidth))
    const stopped = input.follow && untilStopped()
    past.forEach(show)
    if (!stopped) return past.length === 0 ? note("There are no events.") : undefined
    note("Following new events. Ctrl-C to leave.")
    const positions = new Map(queues.map(({ queue, position }) => [queue, position]))
    await Promise.race([follow(session, input, positions, show), stopped])
  })
}
