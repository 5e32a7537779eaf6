// A TOML file that can say where each of its keys is.
import * as Data from "effect/Data"
import { parse, TomlError } from "smol-toml"
import { quote } from "../../../core/errors.ts"

const MOST_CHARACTERS = 256 * 1024

export type Path = ReadonlyArray<string | number>

export type Fields = Readonly<Record<string, unknown>>

/** The message names the file, line and key, or the variable. */
export class InvalidRrqConfig extends Data.TaggedError("InvalidRrqConfig")<{ readonly message: string }> {}

/** Integers come as bigints, since they have 64 bits, and so that `1.0` can be told from `1`. */
const parseToml = (text: string): Fields => parse(text, { integersAsBigInt: true })

const nameOf = (path: Path): string =>
  path
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${/^[\w-]+$/.test(step) ? step : quote(step)}`))
    .join("")
    .slice(1)

const holds = (fields: unknown, [step, ...rest]: Path): boolean =>
  step === undefined || (Object.hasOwn(Object(fields), step) && holds((fields as Fields)[step], rest))

/** The parser's own message goes on to quote the file, passwords and all. */
const syntaxProblem = ({ message, line }: TomlError, lines: ReadonlyArray<string>): string => {
  const problem = message.split("\n", 1)[0]?.replace("Invalid TOML document: ", "")
  const key = /^\s*([\w.-]+)\s*=/.exec(lines[line - 1] ?? "")?.[1]
  return `${key === undefined ? "this" : key} is not valid TOML: ${problem}`
}

export class TomlDocument {
  readonly fields: Fields
  readonly warnings: Array<string> = []
  readonly #file: string
  readonly #lines: ReadonlyArray<string>
  readonly #openings = new Map<number, Fields | undefined>()

  /** Throws `InvalidRrqConfig`. */
  constructor(text: string, file: string) {
    this.#file = file
    this.#lines = text.split("\n")
    if (text.length > MOST_CHARACTERS) throw new InvalidRrqConfig({ message: `${file} is over the limit of 256 KiB` })
    try {
      this.fields = parseToml(text)
    } catch (error) {
      if (!(error instanceof TomlError)) throw error
      throw new InvalidRrqConfig({ message: `${file}:${error.line}: ${syntaxProblem(error, this.#lines)}` })
    }
  }

  warn(path: Path, remark: string): void {
    this.warnings.push(this.#at(path, remark))
  }

  refuse(path: Path, problem: string): never {
    throw new InvalidRrqConfig({ message: this.#at(path, problem) })
  }

  #at(path: Path, text: string): string {
    return `${this.#file}:${this.#lineOf(path)}: ${nameOf(path)} ${text}`
  }

  /** The first `length` lines as a document, with as many more as it takes to finish their last value. */
  #opening(length: number): Fields {
    for (let end = length; end < this.#lines.length; end++) {
      if (!this.#openings.has(end)) {
        this.#openings.set(end, undefined)
        try {
          this.#openings.set(end, parseToml(this.#lines.slice(0, end).join("\n")))
        } catch {
          // It ends in mid-value.
        }
      }
      const fields = this.#openings.get(end)
      if (fields !== undefined) return fields
    }
    return this.fields
  }

  /** The parser keeps no positions, so this looks for the shortest opening that has the key, or else its table. */
  #lineOf(path: Path): number {
    if (!holds(this.fields, path)) return this.#lineOf(path.slice(0, -1))
    let [low, high] = [1, this.#lines.length]
    while (low < high) {
      const middle = Math.floor((low + high) / 2)
      if (holds(this.#opening(middle), path)) high = middle
      else low = middle + 1
    }
    return low
  }
}
