// Text as people save it: with a byte-order mark or without, in UTF-8 or UTF-16, with any line ending.
import { readFile } from "node:fs/promises"
import * as Data from "effect/Data"

/** A file that cannot be read, or whose bytes are not text. */
class UnreadableText extends Data.TaggedError("UnreadableText")<{
  readonly source: string
  readonly problem: string
}> {
  override get message(): string {
    return `Cannot read ${this.source}: ${this.problem}`
  }
}

/** Without a mark, UTF-16 shows in the zero byte beside the first character, which is ASCII in all that we read. */
export const encodingOf = ([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" => {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le"
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? "utf-16be" : "utf-8"
}

const lineOfFault = (bytes: Uint8Array, encoding: string): number =>
  (new TextDecoder(encoding).decode(bytes).split("\ufffd", 1)[0] ?? "").split(/\r\n?|\n/).length

/** Gives text with no mark, whose lines end in `\n`. A legacy code page is refused: which one it is would be a guess. */
export const decodeText = (bytes: Uint8Array, source: string): string => {
  const encoding = encodingOf(bytes)
  let text: string
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch (error) {
    if (!(error instanceof TypeError)) throw new UnreadableText({ source, problem: "it is too large" })
    const problem = `line ${lineOfFault(bytes, encoding)} is not valid ${encoding.toUpperCase()}. Save it as UTF-8`
    throw new UnreadableText({ source, problem })
  }
  if (text.includes("\0")) throw new UnreadableText({ source, problem: "it is not UTF-8 or UTF-16 text" })
  // Files that were joined with `cat` have a mark at the start of each part.
  return text.replace(/\r\n?/g, "\n").replace(/(?<=^|\n)\ufeff+/g, "")
}

const PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission denied",
}

/** Rejects with `UnreadableText`. */
export const readText = async (path: string): Promise<string> => {
  const bytes = await readFile(path).catch((error: NodeJS.ErrnoException) => {
    throw new UnreadableText({ source: path, problem: PROBLEMS[error.code ?? ""] ?? error.message })
  })
  return decodeText(bytes, path)
}
