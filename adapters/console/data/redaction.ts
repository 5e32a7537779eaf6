// Hides named fields, and their values wherever else the same job repeats them, as errors and log lines often do.

const REDACTED = "[redacted]"

/** Shorter values turn up in any text by chance. */
const SHORTEST_SECRET = 3
/** A message may cut a long value short, so a value is known by its start. */
const TELLING_LENGTH = 24
/** Past this many values, all of a job's text is hidden, which is quicker than looking for each. */
const MOST_SECRETS = 1000

/** The fields of jobs, events and schedules that hold users' data. */
const CONTENTS = ["payload", "result", "progress", "metadata", "line", "key", "unique", "debounce"]

type Path = ReadonlyArray<string>

export interface Fields {
  readonly paths: ReadonlyArray<Path>
  /** Finds `password=x`, `password: 'x'` and `"password":"x"` in text. */
  readonly assignments: RegExp
}

export const parseFields = (names: ReadonlyArray<string>): Fields => {
  const paths = names.map((name) => name.toLowerCase().split("."))
  const words = paths.map((path) => path.at(-1)?.replace(/[^\w]/g, "\\$&")).join("|")
  const value = String.raw`"(?:[^"\\]|\\.){0,9999}"?|'(?:[^'\\]|\\.){0,9999}'?|[^\s,;&}]+`
  return { paths, assignments: new RegExp(String.raw`((?<!\w)(?:${words})\\?["']? ?[:=] ?)(?:${value})`, "gi") }
}

const isHidden = ({ paths }: Fields, path: Path): boolean =>
  paths.some((hidden) => hidden.every((key, index) => key === path[path.length - hidden.length + index]))

/** Arrays add nothing to a path, and a key with dots counts as several. */
const stepInto = (path: Path, parent: object, key: string): Path =>
  Array.isArray(parent) ? path : [...path, ...key.toLowerCase().split(".")]

const collect = (fields: Fields, value: unknown, path: Path, inside: boolean, found: Set<string>): void => {
  if (typeof value === "object" && value !== null) {
    for (const [key, inner] of Object.entries(value)) {
      const innerPath = stepInto(path, value, key)
      collect(fields, inner, innerPath, inside || isHidden(fields, innerPath), found)
    }
  } else if (inside && (typeof value === "string" || typeof value === "number")) {
    const text = String(value)
    if (text.length < SHORTEST_SECRET) return
    found.add(text).add(JSON.stringify(text).slice(1, -1)).add(encodeURIComponent(text.toWellFormed()))
  }
}

const cutOut = (text: string, secret: string): string => {
  const start = secret.slice(0, TELLING_LENGTH)
  let kept = ""
  let from = 0
  for (let at = text.indexOf(start); at !== -1; at = text.indexOf(start, from)) {
    let length = start.length
    while (length < secret.length && text[at + length] === secret[length]) length++
    kept += `${text.slice(from, at)}${REDACTED}`
    from = at + length
  }
  return kept + text.slice(from)
}

interface Holder {
  readonly error?: { readonly message: string; readonly stack?: string; readonly data?: unknown }
  readonly waitingFor?: { readonly key?: string }
}

/** Redacts a job, an event or a schedule. */
export type Redactor = <Item extends object>(item: Item) => Item

/** `items` are the jobs, events and schedules whose hidden values may be repeated in what is to be redacted. */
export const redactorFor = (fields: Fields, items: ReadonlyArray<object>): Redactor => {
  if (fields.paths.length === 0) return (item) => item
  const found = new Set<string>()
  for (const item of items) {
    const contents = [...CONTENTS.map((name) => Reflect.get(item, name)), (item as Holder).error?.data]
    collect(fields, contents, [], false, found)
  }
  const secrets = [...found].sort((a, b) => b.length - a.length)

  const scrub = (text: string): string =>
    secrets.length > MOST_SECRETS ? REDACTED : secrets.reduce(cutOut, text).replace(fields.assignments, `$1${REDACTED}`)

  const hide = (value: unknown, path: Path = []): unknown => {
    if (isHidden(fields, path)) return REDACTED
    if (typeof value === "string") return scrub(value)
    if (typeof value !== "object" || value === null) return found.has(String(value)) ? REDACTED : value
    if (Array.isArray(value)) return value.map((inner) => hide(inner, path))
    return Object.fromEntries(
      Object.entries(value).map(([key, inner]) => [
        found.has(key) ? REDACTED : key,
        hide(inner, stepInto(path, value, key)),
      ]),
    )
  }

  return (item) => {
    const { error, waitingFor } = item as Holder
    return {
      ...item,
      ...Object.fromEntries(CONTENTS.map((name) => [name, hide(Reflect.get(item, name))])),
      // These are copies of payload fields under other names.
      correlation: undefined,
      error: error && { ...error, message: scrub(error.message), stack: hide(error.stack), data: hide(error.data) },
      waitingFor: waitingFor && { ...waitingFor, key: hide(waitingFor.key) },
    }
  }
}
