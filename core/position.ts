import { InvalidOption, quote } from "./errors.ts"

/** An event's place in its queue's log, as `<milliseconds>-<sequence>`. */
export type Position = string

export const LOG_START: Position = "0-0"

export const checkPosition = (text: string, option: string): Position => {
  if (/^\d{1,15}-\d{1,6}$/.test(text)) return text
  throw new InvalidOption({ option, problem: `must be an event's position (got ${quote(String(text))})` })
}

export const timeOf = (position: Position): number => Number.parseInt(position, 10)

const sequenceOf = (position: Position): number => Number(position.slice(position.indexOf("-") + 1))

export const comparePositions = (a: Position, b: Position): number =>
  timeOf(a) - timeOf(b) || sequenceOf(a) - sequenceOf(b)

/** A spelling that sorts as text in the order of the log. */
export const sortable = (position: Position): string =>
  `${String(timeOf(position)).padStart(15, "0")}-${String(sequenceOf(position)).padStart(6, "0")}`
