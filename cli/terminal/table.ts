import Table from "cli-table3"
import cliTruncate from "cli-truncate"
import stringWidth from "string-width"
import { shorten } from "../../core/errors.ts"
import { colors, note, print, printJson, terminalWidth } from "./output.ts"
import { escapeText } from "./text.ts"

export interface Column<Row> {
  readonly title: string
  /** Plain text, which the table escapes. A number is grouped in thousands, and aligned to the right. */
  readonly value: (row: Row) => string | number | undefined
  readonly paint?: (text: string, row: Row) => string
  readonly right?: boolean
  /** Free text, which is cut first on a narrow terminal. Other columns stay whole, or are dropped from the right. */
  readonly shrinks?: boolean
}

const GAP = 2
const NARROWEST = 12
const LONGEST_CELL = 600
/** The library's layout takes quadratic time in the rows. */
const ROWS_AT_ONCE = 100

const NO_BORDERS = Object.fromEntries(
  ["top", "bottom", "left", "right", "mid"].flatMap((side) =>
    ["", "-mid", "-left", "-right"].map((part) => [side + part, ""]),
  ),
)

const textOf = (value: string | number | undefined): string => {
  if (typeof value === "number") return value.toLocaleString("en-US")
  if (value === undefined || value === "") return "-"
  return escapeText(shorten(value, LONGEST_CELL))
}

/** The widths of the first columns that fit. */
const fit = (natural: ReadonlyArray<number>, shrinks: ReadonlyArray<boolean>, room: number): ReadonlyArray<number> => {
  const capped = (cap: number): Array<number> =>
    natural.map((width, index) => (shrinks[index] ? Math.min(width, cap) : width))
  for (let cap = Math.max(NARROWEST, ...natural); cap >= NARROWEST; cap--) {
    if (capped(cap).reduce((sum, width) => sum + width + GAP, -GAP) <= room) return capped(cap)
  }
  return natural.length > 1 ? fit(natural.slice(0, -1), shrinks, room) : [room]
}

/** A heading and a line for each row, none wider than `room`. */
export const tableLines = <Row>(
  rows: ReadonlyArray<Row>,
  columns: ReadonlyArray<Column<Row>>,
  room: number = terminalWidth(),
): ReadonlyArray<string> => {
  const values = rows.map((row) => columns.map(({ value }) => value(row)))
  const texts = [columns.map(({ title }) => title.toUpperCase()), ...values.map((row) => row.map(textOf))]
  const widths = fit(
    columns.map((_, index) => texts.reduce((widest, row) => Math.max(widest, stringWidth(row[index] ?? "")), 1)),
    columns.map(({ shrinks }) => shrinks === true),
    room,
  )
  const cells = texts.map((row, line) =>
    widths.map((width, index) => {
      const text = cliTruncate(row[index] ?? "", width)
      if (line === 0 || text === "-" || text === "0") return colors.dim(text)
      return columns[index]?.paint?.(text, rows[line - 1] as Row) ?? text
    }),
  )
  const colAligns = columns.map(({ right }, index) =>
    right || values.some((row) => typeof row[index] === "number") ? "right" : "left",
  )
  const lines: Array<string> = []
  for (let from = 0; from < cells.length; from += ROWS_AT_ONCE) {
    const table = new Table({
      chars: { ...NO_BORDERS, middle: "" },
      style: { "padding-left": 0, "padding-right": GAP, border: [] },
      colWidths: widths.map((width) => width + GAP),
      colAligns,
    })
    table.push(...cells.slice(from, from + ROWS_AT_ONCE))
    lines.push(...table.toString().split("\n"))
  }
  return lines.map((line) => line.trimEnd())
}

export const printTable = <Row>(rows: ReadonlyArray<Row>, columns: ReadonlyArray<Column<Row>>): void =>
  print(tableLines(rows, columns).join("\n"))

/** A listing: an array with `--json`, else a table, or the remark `empty`. */
export const printListing = <Row>(
  rows: ReadonlyArray<Row>,
  columns: ReadonlyArray<Column<Row>>,
  { json, empty }: { readonly json?: boolean; readonly empty: string },
): void => {
  if (json) printJson(rows)
  else if (rows.length === 0) note(empty)
  else printTable(rows, columns)
}
