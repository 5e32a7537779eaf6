// A job's replay as lines. Its columns have fixed widths, so that lines printed later still align.
import cliTruncate from "cli-truncate"
import type { ReplayStep } from "../../core/history.ts"
import { clockTime, paintState, span } from "../terminal/format.ts"
import { colors, terminalWidth } from "../terminal/output.ts"
import { escapeText } from "../terminal/text.ts"
import { eventText } from "./event-text.ts"

export const fitLine = (line: string, room: number = terminalWidth()): string =>
  Number.isFinite(room) ? cliTruncate(line.trimEnd(), room) : line.trimEnd()

const cells = (number: string, time: string, gap: string): string =>
  colors.dim(`${number.padStart(3)}  ${time.padEnd(12)} ${gap.padStart(8)}`)

const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10)

/** The lines of the steps from `from` on. The heading comes with the first, and a date with each new day. */
export const timelineLines = (steps: ReadonlyArray<ReplayStep>, from = 0): ReadonlyArray<string> =>
  steps.slice(from).flatMap(({ event, state }, offset) => {
    const index = from + offset
    const before = steps[index - 1]?.event.at
    const gap = before === undefined ? "" : `+${span(event.at - before)}`
    const what = `${event.type.padEnd(15)} ${paintState(state.padEnd(9), state)}  ${escapeText(eventText(event))}`
    const line = fitLine(`${cells(String(index + 1), clockTime(event.at), gap)}  ${what}`)
    const heading = `${cells("#", dayOf(event.at), "AFTER")}  ${colors.dim(`${"EVENT".padEnd(15)} STATE      DETAIL`)}`
    if (before === undefined) return [fitLine(heading), line]
    return dayOf(before) === dayOf(event.at) ? [line] : [cells("", dayOf(event.at), "").trimEnd(), line]
  })
