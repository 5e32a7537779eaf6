import type { Readable } from "node:stream"
import * as Effect from "effect/Effect"
import { LIMITS } from "../../../core/limits.ts"
import { parseObject } from "../protocol/frames.ts"
import { LineReader } from "../protocol/lines.ts"

/** Runs a logging Effect with the worker's logger. */
export type Log = (entry: Effect.Effect<void>) => void

type StreamName = "stdout" | "stderr"

const levelOf = (said: unknown, stream: StreamName): typeof Effect.logInfo => {
  const level = typeof said === "string" ? said.toLowerCase() : ""
  if (level === "trace" || level === "debug") return Effect.logDebug
  if (level.startsWith("warn")) return Effect.logWarning
  if (/^(error|critical|fatal)$/.test(level)) return Effect.logError
  return level === "info" || stream === "stdout" ? Effect.logInfo : Effect.logError
}

/** Logs each line. One that is a JSON object keeps its fields. The added ones have RRQ's names, for its log filters. */
export const captureOutput = (source: Readable, stream: StreamName, runner: string, log: Log): void => {
  const lines = new LineReader(LIMITS.noteBytes, (bytes, isCut) => {
    const line = bytes.toString().trimEnd() + (isCut ? "…" : "")
    if (line === "") return
    const { message = "", level, ...fields } = (line.startsWith("{") && parseObject(line)) || { message: line }
    const labels = { ...fields, "rrq.runner": runner, "rrq.stream": stream, "rrq.source": "runner" }
    log(Effect.annotateLogs(levelOf(level, stream)(message), labels))
  })
  source.on("data", (chunk: Buffer) => lines.push(chunk))
  source.on("error", () => {}).on("close", () => lines.endLine())
}
