// Where payloads come from.
import { fstatSync } from "node:fs"
import { buffer } from "node:stream/consumers"
import { decodeText, readText } from "../../../adapters/config/text.ts"
import { Failure, UsageError } from "../../failure.ts"
import { note } from "../../terminal/output.ts"

export interface Line {
  /** From 1, as an editor counts. */
  readonly number: number
  readonly text: string
}

const HINT_AFTER = 2000
const FOR_NO_DATA = "For one job with no data, give the payload '{}'"

/** A program that runs the command may leave a pipe open without meaning to write to it. */
const readInput = async (isImplied: boolean): Promise<string> => {
  const hint = setTimeout(() => {
    if (isImplied && !process.stdin.readableDidRead) note(`Waiting for JSON Lines on standard input. ${FOR_NO_DATA}`)
  }, HINT_AFTER)
  return decodeText(await buffer(process.stdin).finally(() => clearTimeout(hint)), "standard input")
}

/** Undefined when the one payload is the argument, or when there is none. */
export const readLines = async (
  payload: string | undefined,
  file: string | undefined,
): Promise<ReadonlyArray<Line> | undefined> => {
  if (payload !== undefined && file !== undefined) throw new UsageError("Give a payload or --file, not both")
  const source = payload === "-" ? payload : file
  // A terminal and /dev/null are both character devices.
  if (source === undefined && (payload !== undefined || fstatSync(0).isCharacterDevice())) return undefined

  const whole = (source ?? "-") === "-" ? await readInput(source === undefined) : await readText(source ?? "")
  const lines = whole
    .split("\n")
    .flatMap((text, index) => (text.trim() ? { number: index + 1, text: text.trim() } : []))
  // An empty pipe may be a search that found nothing, which must not become a job.
  if (lines.length === 0 && source === undefined) {
    throw new Failure(`Standard input is empty, so nothing was enqueued. ${FOR_NO_DATA}`)
  }
  return lines
}

const RANGES_SHOWN = 30

/** Such as "lines 1-4, 7". Blank lines do not break a range. */
export const lineRanges = (all: ReadonlyArray<Line>, chosen: ReadonlySet<number>): string => {
  const ranges: Array<string> = []
  let start: number | undefined
  all.forEach(({ number }, index) => {
    if (!chosen.has(number)) return
    start ??= number
    if (chosen.has(all[index + 1]?.number ?? 0)) return
    ranges.push(start === number ? `${number}` : `${start}-${number}`)
    start = undefined
  })
  const rest = ranges.length > RANGES_SHOWN ? " and more, which --json lists" : ""
  return `${chosen.size === 1 ? "line" : "lines"} ${ranges.slice(0, RANGES_SHOWN).join(", ")}${rest}`
}
