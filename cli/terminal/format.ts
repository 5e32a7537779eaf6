// Values as people like to read them.
import type { RecordedError } from "../../core/events.ts"
import type { JobState } from "../../core/states.ts"
import { colors, print } from "./output.ts"
import { escapeText } from "./text.ts"

const UNITS = [
  ["d", 86_400_000],
  ["h", 3_600_000],
  ["m", 60_000],
  ["s", 1000],
] as const

/** A length of time, in two units at most: `340ms`, `1.5s`, `2h 5m`. */
export const span = (millis: number): string => {
  if (millis < 1000) return `${Math.round(Math.max(0, millis))}ms`
  if (millis < 10_000) return `${Math.floor(millis / 100) / 10}s`
  const index = UNITS.findIndex(([, size]) => millis >= size)
  const parts = UNITS.slice(index, index + 2).map(([unit, size], place) => {
    const rest = place === 0 ? millis : millis % (UNITS[index]?.[1] ?? 1)
    return rest >= size ? `${Math.floor(rest / size)}${unit}` : ""
  })
  return parts.join(" ").trim()
}

export const relativeTime = (time: number, now: number = Date.now()): string =>
  time > now + 500 ? `in ${span(time - now)}` : `${span(now - time)} ago`

/** In UTC, as logs and other machines have it. */
export const fullTime = (time: number): string => `${new Date(time).toISOString()} (${relativeTime(time)})`

export const clockTime = (time: number): string => new Date(time).toISOString().slice(11, -1)

export const amount = (count: number): string => count.toLocaleString("en-US")

export const plural = (count: number, noun: string): string => `${amount(count)} ${noun}${count === 1 ? "" : "s"}`

export const percent = (share: number): string => `${Math.floor(share * 1000) / 10}%`

export const size = (bytes: number): string => {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10))
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`
}

/** Skips what is undefined, as a table's cells and `printFields` do. */
export const shown = <Value>(value: Value | undefined, show: (value: Value) => string): string | undefined =>
  value === undefined ? undefined : show(value)

export const errorText = ({ name, message }: RecordedError): string =>
  name === "Error" ? message : `${name}: ${message}`

const STATE_COLORS = {
  scheduled: "blue",
  waiting: "magenta",
  pending: "reset",
  active: "cyan",
  retrying: "yellow",
  completed: "green",
  failed: "red",
  cancelled: "gray",
} as const

export const paintState = (text: string, state: JobState): string => colors[STATE_COLORS[state]](text)

/** Labelled values, one below the other. They are escaped here. */
export const printFields = (fields: Readonly<Record<string, string | undefined>>): void => {
  const present = Object.entries(fields).filter((field): field is [string, string] => field[1] !== undefined)
  const width = Math.max(...present.map(([label]) => label.length)) + 2
  for (const [label, value] of present) print(colors.dim(label.padEnd(width)) + escapeText(value))
}
