// Payload fields that are copied onto a job's spans and logs.
import { checkName, isRecord } from "./checks.ts"
import { InvalidOption, quote } from "./errors.ts"
import type { JobSpec } from "./events.ts"
import { readBody } from "./history.ts"

/** Each attribute's name, with the dotted path of its value in a payload. */
export type CorrelationMappings = Readonly<Record<string, string>>

const MOST = { attributes: 16, nameBytes: 64, valueBytes: 256 }

export const checkAttribute = (name: string, option: string): string => {
  if (Buffer.byteLength(name) <= MOST.nameBytes) return checkName(name, option)
  throw new InvalidOption({ option, problem: `must be ${MOST.nameBytes} bytes or fewer` })
}

export const checkPath = (path: string, option: string): string => {
  if (typeof path === "string" && !path.split(".").includes("")) return path
  throw new InvalidOption({ option, problem: 'must be a path such as "user.id"' })
}

export const checkCorrelation = (mappings: CorrelationMappings, option: string): CorrelationMappings => {
  if (!isRecord(mappings)) {
    throw new InvalidOption({ option, problem: 'must be an object such as { "user.id": "user.id" }' })
  }
  for (const [name, path] of Object.entries(mappings)) {
    checkAttribute(name, `${name === "" ? "A name" : `The name ${quote(name)}`} in ${option}`)
    checkPath(path, `${option} of ${quote(name)}`)
  }
  return mappings
}

const fieldOf = (value: unknown, key: string): unknown =>
  isRecord(value) && Object.hasOwn(value, key) ? value[key] : undefined

const room = new Uint8Array(MOST.valueBytes)
const encoder = new TextEncoder()

/** Cut between characters. Redis's JSON reader refuses half of a surrogate pair. */
const textOf = (value: unknown): string => {
  if (typeof value !== "string" && typeof value !== "number" && typeof value !== "boolean") return ""
  const text = String(value)
  return text.slice(0, encoder.encodeInto(text, room).read).toWellFormed()
}

/** The spec with the values that the mappings find. One that has some already, as a copy does, keeps them. */
export const correlated = (spec: JobSpec, body: string | undefined, mappings: CorrelationMappings): JobSpec => {
  if (spec.correlation !== undefined) return spec
  const payload = readBody(body)
  const found = Object.entries(mappings)
    .map(([name, path]) => [
      name,
      textOf(fieldOf(spec.trace, name)) || textOf(path.split(".").reduce(fieldOf, payload)),
    ])
    .filter(([, value]) => value !== "")
  return found.length === 0 ? spec : { ...spec, correlation: Object.fromEntries(found.slice(0, MOST.attributes)) }
}
