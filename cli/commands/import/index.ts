import type { GroupSpec } from "../../command.ts"
import { jsonOption, option, queueName, repeated } from "../../options.ts"

export const importJobs: GroupSpec = {
  name: "import",
  summary: "Move jobs here from another queue",
  commands: [
    {
      usage: "rrq",
      summary: "Move RRQ's waiting, deferred, retrying and dead-lettered jobs here",
      details:
        "It is safe beside RRQ's workers and producers, and to kill and run again. " +
        "It exits with 1 if something could not be moved.",
      options: [
        option("--dry-run", "Count what would be moved, and change nothing").conflicts("follow"),
        option("--follow", "Keep moving jobs, and write their outcomes back for RRQ's producers"),
        option("--from <url>", "The Redis with RRQ's keys (default: the one that the jobs go to)"),
        repeated("--queue <name>", "Move only this queue's jobs", queueName),
        jsonOption(),
      ],
      examples: ["reelq import rrq --dry-run", "reelq import rrq --follow"],
      load: async () => (await import("./rrq.ts")).rrq,
    },
  ],
}
