import { createInterface } from "node:readline"
import { Failure } from "../failure.ts"
import { printError } from "./output.ts"
import { escapeText } from "./text.ts"

/** Asks, and fails unless the answer is yes. The answer may be piped in. */
export const confirm = async (question: string): Promise<void> => {
  process.stderr.write(`${escapeText(question)} [y/N] `)
  const lines = createInterface({ input: process.stdin, terminal: false })
  const { value: answer } = await lines[Symbol.asyncIterator]().next()
  lines.close()
  if (answer === undefined || !process.stdin.isTTY) printError("")
  if (/^y(es)?$/i.test(answer?.trim() ?? "")) return
  throw new Failure(`Nothing was changed${answer === undefined ? ": there was no answer. Pass --confirm" : ""}`)
}
