import { InvalidOption, quote } from "./errors.ts"
import { checkLimit } from "./limits.ts"

const editDistance = (a: string, b: string): number => {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index)
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1]
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((next[j] ?? 0) + 1, (row[j + 1] ?? 0) + 1, (row[j] ?? 0) + (a[i] === b[j] ? 0 : 1)))
    }
    row = next
  }
  return row[b.length] ?? 0
}

/** The known word that a mistyped one most likely stands for. */
export const nearest = (word: string, known: ReadonlyArray<string>): string | undefined => {
  const typed = word.slice(0, 64).toLowerCase()
  const distance = (candidate: string): number =>
    typed.length > 3 && candidate.toLowerCase().includes(typed) ? 1 : editDistance(typed, candidate.toLowerCase())
  const [best] = known.toSorted((a, b) => distance(a) - distance(b))
  return best !== undefined && distance(best) <= Math.max(2, typed.length / 3) ? best : undefined
}

const suggest = (word: string, known: ReadonlyArray<string>): string => {
  const guess = nearest(word, known)
  return guess === undefined ? `use one of ${known.join(", ")}` : `did you mean ${guess}?`
}

export const refuse = (option: string, problem: string): never => {
  throw new InvalidOption({ option, problem })
}

/** An object, and neither null nor an array. */
export const isRecord = (value: unknown): value is Readonly<Record<string, unknown>> =>
  typeof value === "object" && value !== null && !Array.isArray(value)

/** A mistyped option would otherwise be ignored in silence. */
export const checkKeys = (options: object, known: ReadonlyArray<string>, owner: string): void => {
  if (!isRecord(options)) {
    throw new InvalidOption({ option: owner, problem: `takes an object with any of ${known.join(", ")}` })
  }
  for (const key in options) {
    if (!known.includes(key)) {
      throw new InvalidOption({ option: quote(key), problem: `is not an option of ${owner}: ${suggest(key, known)}` })
    }
  }
}

export const oneOf = <Word extends string>(value: Word, known: ReadonlyArray<Word>, option: string): Word => {
  if (known.includes(value)) return value
  throw new InvalidOption({ option, problem: `cannot be ${quote(String(value))}: ${suggest(String(value), known)}` })
}

export const wholeNumber = (value: number, option: string, min = 1, max = 1_000_000_000): number => {
  if (Number.isInteger(value) && value >= min && value <= max) return value
  throw new InvalidOption({ option, problem: `must be a whole number from ${min} to ${max} (got ${String(value)})` })
}

export const flag = (value: boolean, option: string): boolean => {
  if (typeof value === "boolean") return value
  throw new InvalidOption({ option, problem: `must be true or false (got ${quote(String(value))})` })
}

// Views join texts with tabs, and Redis's JSON reader refuses half of a surrogate pair.
const UNSTORABLE = /[\p{Cc}\p{Cs}]/u

const checkText = (text: string, option: string, limit: "nameLength" | "idLength"): string => {
  if (typeof text !== "string" || text === "")
    throw new InvalidOption({ option, problem: "must be a non-empty string" })
  checkLimit(limit, option, text.length)
  if (UNSTORABLE.test(text)) {
    throw new InvalidOption({ option, problem: `must not hold control characters or broken Unicode: ${quote(text)}` })
  }
  return text
}

export const checkName = (name: string, option: string): string => checkText(name, option, "nameLength")

export const checkId = (id: string, option: string): string => checkText(id, option, "idLength")

/** Braces would move the hash tag, a slash ends the queue in a job's path, and `#` is kept for partitions. */
export const checkQueue = (queue: string, option = "queue"): string => {
  if (checkName(queue, option).trim() === "") throw new InvalidOption({ option, problem: "must not be blank" })
  if (!/[{}#/]/.test(queue)) return queue
  throw new InvalidOption({ option, problem: `must not hold { } # or /: ${quote(queue)}` })
}

/** Checks an option that may be left out. */
export const optional = <Value, Checked>(
  value: Value | undefined,
  option: string,
  check: (value: Value, option: string) => Checked,
): Checked | undefined => (value === undefined ? undefined : check(value, option))

/** Drops the fields that are undefined, so that a value equals itself after a trip through JSON. */
export const compact = <Fields extends object>(fields: Fields): Fields => {
  const kept: Partial<Fields> = {}
  for (const key in fields) if (fields[key] !== undefined) kept[key] = fields[key]
  return kept as Fields
}
