import type { CommandSpec } from "../../command.ts"
import { duration, jsonOption, option, queuesOption } from "../../options.ts"

export const check: CommandSpec = {
  usage: "check",
  aliases: ["health"],
  summary: "Say whether Redis, workers and queues are healthy",
  details: "It exits with 1 when they are unhealthy, which includes having no live worker.",
  options: [
    queuesOption(),
    option("--period <time>", "The time that failure rates are taken over", duration, "15m"),
    option("--max-wait <time>", "How long a job may be pending before that is a problem", duration, "5m"),
    jsonOption(),
  ],
  examples: ["reelq check", "reelq check --queue emails --max-wait 30s --json"],
  load: async () => (await import("./check.ts")).check,
}
