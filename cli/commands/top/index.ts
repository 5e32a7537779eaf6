import type { CommandSpec } from "../../command.ts"
import { duration, invalid, jsonOption, option, queuesOption } from "../../options.ts"

const interval = (text: string): number =>
  duration(text) >= 100 && duration(text) <= 3_600_000 ? duration(text) : invalid("It must be from 100ms to 1h.")

export const top: CommandSpec = {
  usage: "top",
  summary: "Watch queues, workers and Redis, live",
  details: "Press q to leave. Into a pipe, it prints one view.",
  options: [
    queuesOption(),
    option("--interval <time>", "The time between two looks", interval, "1s"),
    option("--once", "Print one view, and end"),
    jsonOption(),
  ],
  examples: ["reelq top"],
  load: async () => (await import("./top.ts")).top,
}
