import type { Option } from "commander"
import type { GroupSpec } from "../../command.ts"
import {
  confirmOptions,
  functionOption,
  jsonOption,
  option,
  pageOptions,
  queueName,
  queuesOption,
  rawOption,
  repeated,
  state,
  wholeFrom,
} from "../../options.ts"

export const inQueueOption = (): Option =>
  option("--queue <name>", "The job's queue, if several have this id", queueName)

export const job: GroupSpec = {
  name: "job",
  summary: "See and manage single jobs",
  commands: [
    {
      usage: "show <id>",
      summary: "Show a job as it stands",
      options: [inQueueOption(), jsonOption(), rawOption()],
      examples: ["reelq job show order-1042"],
      load: async () => (await import("./show.ts")).show,
    },
    {
      usage: "list",
      summary: "List jobs, newest first",
      options: [
        repeated("--status <state>", "Only jobs in this state", state),
        queuesOption(),
        functionOption(),
        ...pageOptions(),
        jsonOption(),
      ],
      examples: ["reelq job list --status retrying --queue emails"],
      load: async () => (await import("./list.ts")).list,
    },
    {
      usage: "history <id>",
      aliases: ["trace"],
      summary: "Replay a job: each event, the state after it, and the time between",
      details: "Nothing is run again. Times are UTC.",
      options: [
        inQueueOption(),
        option("--up-to <n>", "Stop after this many events", wholeFrom(1)),
        option("-f, --follow", "Go on until the job ends; with --json, print JSON Lines"),
        jsonOption(),
      ],
      examples: ["reelq job history order-1042", "reelq job history order-1042 --up-to 3"],
      load: async () => (await import("./history.ts")).history,
    },
    {
      usage: "cancel <id>",
      summary: "Cancel an unfinished job, even one that is running",
      options: [inQueueOption()],
      examples: ["reelq job cancel order-1042"],
      load: async () => (await import("./manage.ts")).cancel,
    },
    {
      usage: "rerun <id>",
      aliases: ["replay"],
      summary: "Enqueue a new job with the same payload and options",
      details: "Called as replay on a terminal, it asks first, since job history is what shows the past.",
      options: [
        option("--queue <name>", "The new job's queue (default: the original's)", queueName),
        option("--from-queue <name>", "The original's queue, if several have this id", queueName),
        ...confirmOptions(),
        jsonOption(),
      ],
      examples: ["reelq job rerun order-1042"],
      load: async () => (await import("./manage.ts")).rerun,
    },
    {
      usage: "signal <id> <name> [payload]",
      summary: "Send a signal, with a JSON payload, to a job's ctx.waitFor",
      options: [inQueueOption()],
      examples: [`reelq job signal order-1042 approved '{"by":"ada"}'`],
      load: async () => (await import("./manage.ts")).signal,
    },
    {
      usage: "remove <id>",
      summary: "Delete a job that is not running, with its history",
      options: [inQueueOption()],
      examples: ["reelq job remove order-1042"],
      load: async () => (await import("./manage.ts")).remove,
    },
  ],
}
