import { checkLimit } from "./limits.ts"
import { quoteLongIntegers } from "./long-integers.ts"

export type Path = ReadonlyArray<PropertyKey>

/** Thrown by codecs. Callers know whose value it was, and turn it into `InvalidPayload` or `InvalidResult`. */
export class Misfit extends Error {
  readonly path: string

  constructor(path: Path, problem: string) {
    super(problem)
    this.path = path
      .map((key, index) => (typeof key === "number" ? `[${key}]` : `${index === 0 ? "" : "."}${String(key)}`))
      .join("")
  }
}

const lostKind = (value: object): string | undefined => {
  const kind = Object.prototype.toString.call(value).slice(8, -1)
  if (kind === "Error") return "an Error"
  const isLost = /^(Map|Set|WeakMap|WeakSet|RegExp|Promise|ArrayBuffer|Blob|File)$/.test(kind)
  return isLost || ArrayBuffer.isView(value) ? `a ${kind}` : undefined
}

const checkCarried = (value: unknown, path: Array<PropertyKey>, parents: Array<object>): void => {
  if (typeof value === "number" && !Number.isFinite(value)) throw new Misfit(path, `JSON cannot carry ${value}`)
  if (typeof value === "bigint" || typeof value === "function" || typeof value === "symbol") {
    throw new Misfit(path, `JSON cannot carry a ${typeof value}`)
  }
  if (typeof value !== "object" || value === null) return
  if (value.constructor !== Object && !Array.isArray(value)) {
    if (value instanceof Date && Number.isNaN(value.getTime()))
      throw new Misfit(path, "JSON cannot carry an invalid Date")
    if ("toJSON" in value) return
    const kind = lostKind(value)
    if (kind !== undefined) throw new Misfit(path, `JSON cannot carry ${kind}`)
  }
  if (parents.includes(value)) throw new Misfit(path, "the value contains itself")
  checkLimit("nesting", "The value's depth", parents.push(value))
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    path.push(key)
    checkCarried((value as Record<PropertyKey, unknown>)[key], path, parents)
    path.pop()
  }
  parents.pop()
}

/** `JSON.stringify`, but it refuses what that would silently lose. `undefined` is the empty text. */
export const toJson = (value: unknown): string => {
  if (value === undefined) return ""
  checkCarried(value, [], [])
  return JSON.stringify(value)
}

export const fromJson = (text: string | undefined): unknown => (text ? JSON.parse(quoteLongIntegers(text)) : undefined)
