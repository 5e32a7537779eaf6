// Reading typed values from one table. Every message names the file, line and key, and none repeats a string.
import { isRecord, nearest } from "../../../core/checks.ts"
import { InvalidOption, LimitExceeded } from "../../../core/errors.ts"
import { millisOf } from "../job-defaults.ts"
import type { Fields, Path, TomlDocument } from "./document.ts"

export const isTable = (value: unknown): value is Fields => isRecord(value) && !(value instanceof Date)

const isText = (value: unknown): value is string => typeof value === "string"

const isListOf =
  <Item>(isItem: (value: unknown) => value is Item) =>
  (value: unknown): value is ReadonlyArray<Item> =>
    Array.isArray(value) && value.every(isItem)

const isCommand = (value: unknown): value is ReadonlyArray<string> =>
  isListOf(isText)(value) && Boolean(value[0]) && !value.some((word) => word.includes("\0"))

const describe = (value: unknown): string => {
  if (typeof value === "number" || typeof value === "boolean") return String(value)
  return isText(value) ? "a string" : Array.isArray(value) ? "an array" : isTable(value) ? "a table" : "a date"
}

/** Where a table's values came from, and so where a message about one should point. */
export type Origin = Pick<TomlDocument, "warn" | "refuse" | "warnings">

export class Table {
  readonly fields: Fields
  readonly #origin: Origin
  readonly #path: Path
  readonly #known = new Set<string>()

  constructor(origin: Origin, path: Path, fields: Fields) {
    this.#origin = origin
    this.#path = path
    this.fields = fields
  }

  get keys(): ReadonlyArray<string> {
    return Object.keys(this.fields)
  }

  has(key: string): boolean {
    this.#known.add(key)
    return Object.hasOwn(this.fields, key)
  }

  refuse(key: string, problem: string): never {
    return this.#origin.refuse([...this.#path, key], problem)
  }

  warn(key: string, remark: string): void {
    this.#origin.warn([...this.#path, key], remark)
  }

  noEffect(key: string, reason: string): void {
    if (this.has(key)) this.warn(key, `has no effect: ${reason}`)
  }

  /** Runs one of the engine's checks, and blames the key for what it refuses. */
  checked<Value>(key: string, check: () => Value): Value {
    try {
      return check()
    } catch (error) {
      if (error instanceof InvalidOption) return this.refuse(key, error.problem)
      if (error instanceof LimitExceeded) return this.refuse(key, `is too long: ${error.actual} against ${error.max}`)
      return this.refuse(key, `cannot be used: ${(error as Error).message}`)
    }
  }

  /** Of a key's names, newest first, the one that counts. */
  spelling(...names: readonly [string, ...Array<string>]): string {
    const [used = names[0], ...replaced] = names.filter((name) => this.has(name))
    for (const name of replaced) this.noEffect(name, `${used} replaces it`)
    return used
  }

  /** Once all has been read: the keys that nothing asked for, each with a hint. */
  unknownKeys(): ReadonlyArray<readonly [key: string, hint: string]> {
    return this.keys
      .filter((key) => !this.#known.has(key))
      .map((key) => [key, nearest(key, [...this.#known])] as const)
      .map(([key, guess]) => [key, guess === undefined ? "" : `. Did you mean ${guess}?`])
  }

  warnOfUnknownKeys(): void {
    for (const [key, hint] of this.unknownKeys()) this.noEffect(key, `it is not one of RRQ's keys${hint}`)
  }

  #read<Value>(key: string, fits: (value: unknown) => value is Value, expected: string): Value | undefined {
    if (!this.has(key)) return undefined
    const value = typeof this.fields[key] === "bigint" ? Number(this.fields[key]) : this.fields[key]
    return fits(value) ? value : this.refuse(key, `must be ${expected} (got ${describe(value)})`)
  }

  text(key: string): string | undefined {
    return this.#read(key, isText, "a string")
  }

  texts(key: string): ReadonlyArray<string> | undefined {
    return this.#read(key, isListOf(isText), "an array of strings")
  }

  command(key: string): ReadonlyArray<string> | undefined {
    return this.#read(key, isCommand, 'a program and its arguments, such as ["python", "runner.py"]')
  }

  commands(key: string): ReadonlyArray<ReadonlyArray<string>> | undefined {
    return this.#read(key, isListOf(isCommand), 'an array of commands, such as [["cargo", "build"]]')
  }

  flag(key: string): boolean | undefined {
    return this.#read(key, (value) => typeof value === "boolean", "true or false")
  }

  whole(key: string, min = Number.NEGATIVE_INFINITY, max = Number.POSITIVE_INFINITY): number | undefined {
    const fits = (value: unknown): value is number =>
      Number.isInteger(value) && Number(value) >= min && Number(value) <= max
    const range = Number.isFinite(max) ? ` from ${min} to ${max}` : Number.isFinite(min) ? `, ${min} or more` : ""
    return this.#read(key, fits, `a whole number${range}`)
  }

  /** Gives milliseconds. */
  seconds(key: string, min = 0): number | undefined {
    const fits = (value: unknown): value is number => typeof value === "number" && value >= min
    const seconds = this.#read(key, fits, `a number of seconds, ${min} or more`)
    return seconds === undefined ? undefined : millisOf(seconds)
  }

  /** An absent table reads as an empty one. */
  table(key: string): Table {
    return new Table(this.#origin, [...this.#path, key], this.#read(key, isTable, "a table") ?? {})
  }

  tables(key: string): ReadonlyArray<Table> {
    const list = this.#read(
      key,
      isListOf(isTable),
      `an array of tables, each headed [[${[...this.#path, key].join(".")}]]`,
    )
    return (list ?? []).map((fields, index) => new Table(this.#origin, [...this.#path, key, index], fields))
  }

  /** The whole table, as a map of strings. */
  textMap(): Readonly<Record<string, string>> {
    return Object.fromEntries(this.keys.map((key) => [key, this.text(key) ?? ""]))
  }
}
