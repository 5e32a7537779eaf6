import type { Rate } from "../../../core/queue-settings.ts"
import type { GroupSpec } from "../../command.ts"
import {
  duration,
  invalid,
  jsonOption,
  option,
  pageOptions,
  queuesOption,
  repeated,
  state,
  wholeFrom,
} from "../../options.ts"

/** Commander takes a parser's `null` for no value, so "none" stays a word until the action. */
const orNone =
  <Value>(parse: (text: string) => Value) =>
  (text: string): Value | "none" =>
    text === "none" ? text : parse(text)

const rate = (text: string): Rate<number> => {
  const [, max, per] = /^(\d+)\/(.+)$/.exec(text) ?? invalid("It must be jobs per time, such as 100/m or 5/10s.")
  return { max: Number(max), per: duration(/^\d/.test(per ?? "") ? `${per}` : `1${per}`) }
}

export const queue: GroupSpec = {
  name: "queue",
  summary: "See, pause, limit and mend queues",
  commands: [
    {
      usage: "list",
      summary: "List queues, with their jobs by state",
      options: [option("--show-empty", "Also list queues that hold no job"), jsonOption()],
      examples: ["reelq queue list"],
      load: async () => (await import("./list.ts")).list,
    },
    {
      usage: "stats",
      summary: "Show success rate, wait and run times, by job name and by hour",
      details: "They are read from the log, so they cover the jobs that retention still keeps.",
      options: [
        queuesOption(),
        option("--period <time>", "How far back to look", duration, "24h"),
        option(
          "--max-scan <n>",
          "Look no further back than this many completed jobs; 0 is all",
          wholeFrom(0),
          "100000",
        ),
        jsonOption(),
      ],
      examples: ["reelq queue stats --queue emails --period 6h"],
      load: async () => (await import("./stats.ts")).stats,
    },
    {
      usage: "inspect <queue>",
      summary: "List a queue's unfinished jobs: running, pending, then by due time",
      options: [repeated("--status <state>", "List jobs in this state instead", state), ...pageOptions(), jsonOption()],
      examples: ["reelq queue inspect emails --limit 50"],
      load: async () => (await import("./inspect.ts")).inspect,
    },
    {
      usage: "pause <queue>",
      summary: "Start no more of a queue's jobs",
      details: "Running jobs finish, and enqueueing goes on.",
      examples: ["reelq queue pause emails"],
      load: async () => (await import("./settings.ts")).pause,
    },
    {
      usage: "resume <queue>",
      summary: "Let a paused queue's jobs start again",
      examples: ["reelq queue resume emails"],
      load: async () => (await import("./settings.ts")).resume,
    },
    {
      usage: "limit <queue>",
      summary: "Show or set a queue's limits, which hold across all workers",
      details: "The value none lifts a limit.",
      options: [
        option("--concurrency <n>", "Jobs running at once", orNone(wholeFrom(1))),
        option("--rate <n/time>", "Starts in any span of time, such as 100/m", orNone(rate)),
        option("--max-backlog <n>", "Unfinished jobs, past which an enqueue is refused", orNone(wholeFrom(0))),
        option("--key-concurrency <n>", "Jobs of one key running at once; none restores 1", orNone(wholeFrom(1))),
        option("--key-rate <n/time>", "Starts of each key in any span of time", orNone(rate)),
        jsonOption(),
      ],
      examples: ["reelq queue limit emails --concurrency 20 --rate 100/m", "reelq queue limit emails --rate none"],
      load: async () => (await import("./settings.ts")).limit,
    },
    {
      usage: "verify [queue]",
      summary: "Check that a queue's views agree with its log; default: every queue",
      details: "It only reads, and is safe while workers run. It exits with 1 if they differ.",
      options: [jsonOption()],
      examples: ["reelq queue verify emails"],
      load: async () => (await import("./audit.ts")).verify,
    },
    {
      usage: "rebuild <queue>",
      summary: "Write a queue's views anew from its log",
      details: "Other calls on the queue wait meanwhile. If it is cut short, run it again.",
      options: [jsonOption()],
      examples: ["reelq queue rebuild emails"],
      load: async () => (await import("./audit.ts")).rebuild,
    },
  ],
}
