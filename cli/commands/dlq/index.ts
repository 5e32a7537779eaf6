import type { Option } from "commander"
import type { GroupSpec } from "../../command.ts"
import {
  confirmOptions,
  duration,
  functionOption,
  jsonOption,
  option,
  pageOptions,
  queueName,
  queuesOption,
  rawOption,
  repeated,
  wholeFrom,
} from "../../options.ts"
import { inQueueOption } from "../job/index.ts"

const filterOptions = (): ReadonlyArray<Option> => [
  option("--dlq-name <name>", 'Only this dead-letter queue; "default" is the one with no name', (text) =>
    text.replace(/^rrq:dlq:(?=.)/, ""),
  ),
  queuesOption(),
  functionOption(),
  option("--error <text>", "Only errors that hold this text, in any case"),
  option("--older-than <time>", "Only jobs that failed longer ago than this", duration),
  option("--newer-than <time>", "Only jobs that failed within this time", duration),
  option("--batch-size <n>", "Jobs to read in one step", wholeFrom(1, 1000), "100"),
]

const bulkOptions = (): ReadonlyArray<Option> => [
  ...filterOptions(),
  repeated("--job-id <id>", "Only this job"),
  option("--all", "Every dead letter. This or a filter is needed"),
  option("--limit <n>", "At most this many, oldest first", wholeFrom(1)),
  option("--dry-run", "Show what would be done, and change nothing"),
  jsonOption(),
]

export const dlq: GroupSpec = {
  name: "dlq",
  summary: "See, requeue and purge dead letters",
  commands: [
    {
      usage: "list",
      summary: "List dead letters, latest failure first",
      options: [...filterOptions(), ...pageOptions(), jsonOption(), rawOption()],
      examples: ["reelq dlq list --queue emails --error timeout"],
      load: async () => (await import("./list.ts")).list,
    },
    {
      usage: "stats",
      summary: "Count dead letters by queue, job name and error",
      details: "Errors that differ only in numbers and ids count as one, but HTTP statuses stay apart.",
      options: [...filterOptions(), jsonOption()],
      examples: ["reelq dlq stats --newer-than 1h"],
      load: async () => (await import("./stats.ts")).stats,
    },
    {
      usage: "inspect <id>",
      summary: "Show a job, with each of its failed attempts",
      options: [inQueueOption(), jsonOption(), rawOption()],
      examples: ["reelq dlq inspect order-1042"],
      load: async () => (await import("./list.ts")).inspect,
    },
    {
      usage: "requeue",
      summary: "Run dead letters again, with the same id and fresh attempts",
      options: [
        ...bulkOptions(),
        option(
          "--target-queue <name>",
          "Move them to this queue, without their history (default: their own)",
          queueName,
        ),
      ],
      examples: ["reelq dlq requeue --function send_email --dry-run", "reelq dlq requeue --job-id order-1042"],
      load: async () => (await import("./bulk.ts")).requeue,
    },
    {
      usage: "purge",
      summary: "Delete dead letters for good, after asking",
      options: [...bulkOptions(), ...confirmOptions()],
      examples: ["reelq dlq purge --older-than 7d"],
      load: async () => (await import("./bulk.ts")).purge,
    },
  ],
}
