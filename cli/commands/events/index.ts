import type { CommandSpec } from "../../command.ts"
import { duration, jsonOption, option, queuesOption, repeated, wholeFrom } from "../../options.ts"

export const events: CommandSpec = {
  usage: "events",
  summary: "Show the latest events of all jobs, oldest first",
  details: "Times are UTC.",
  options: [
    queuesOption(),
    repeated("--type <type>", "Only events of this type, such as failed"),
    option("--since <time>", "Look no further back than this", duration),
    option("--limit <n>", "The most past events to show", wholeFrom(0, 100_000), "20"),
    option("-f, --follow", "Go on with new events; with --json, print JSON Lines"),
    jsonOption(),
  ],
  examples: ["reelq events --follow", "reelq events --type failed --since 1h --json"],
  load: async () => (await import("./events.ts")).events,
}
