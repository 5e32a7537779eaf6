// Results go to standard output. All else goes to standard error, so that a pipe gets only results.
import { once } from "node:events"
import picocolors from "picocolors"
import { escapeText, jsonText, redact } from "./text.ts"

export type Colors = ReturnType<typeof picocolors.createColors>

const colorsFor = (stream: NodeJS.WriteStream): Colors => {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env
  const wanted = FORCE_COLOR ? FORCE_COLOR !== "0" : stream.isTTY === true && TERM !== "dumb"
  return picocolors.createColors(wanted && !NO_COLOR)
}

export const colors: Colors = colorsFor(process.stdout)
export const errorColors: Colors = colorsFor(process.stderr)

/** Pass users' text through `escapeText` first. */
export const print = (text = ""): void => void process.stdout.write(`${text}\n`)

export const printError = (text: string): void => void process.stderr.write(`${text}\n`)

export const printJson = (value: unknown): void => print(jsonText(value, 2))

/** A remark beside the result. It is escaped here. */
export const note = (text: string): void => printError(errorColors.dim(escapeText(redact(text))))

/** It is escaped here. */
export const warn = (text: string): void => printError(`${errorColors.yellow("warning:")} ${escapeText(redact(text))}`)

/** Waits for a slow reader, so that endless output does not pile up in memory. */
export const drained = async (): Promise<void> => {
  if (process.stdout.writableNeedDrain) await once(process.stdout, "drain")
}

/** How wide a line may be. A pipe takes any width. */
export const terminalWidth = (): number => (process.stdout.isTTY && process.stdout.columns) || Number.POSITIVE_INFINITY

let onClosedPipe = (): void => process.exit()

/** For a command that must do more than vanish when its reader does. */
export const whenPipeCloses = (react: () => void): void => {
  onClosedPipe = react
}

/** `reelq job list | head` is no failure. */
export const leaveOnClosedPipe = (): void => {
  process.stderr.on("error", () => {})
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE") return onClosedPipe()
    printError(`error: Cannot write the output: ${error.message}`)
    process.exit(1)
  })
}

/** Ends the process once all that was printed has left it. */
export const exit = async (code?: number): Promise<never> => {
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))))
  return process.exit(code ?? process.exitCode)
}
