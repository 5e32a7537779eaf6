import type { GroupSpec } from "../../command.ts"
import { confirmOptions, duration, jsonOption, option, queueName, repeated, state, wholeFrom } from "../../options.ts"

export const debug: GroupSpec = {
  name: "debug",
  summary: "Make test data and load, and clear them away",
  commands: [
    {
      usage: "submit <name>",
      summary: "Enqueue a job with RRQ's flags; enqueue does more",
      options: [
        option("--kwargs <json>", "The payload, a JSON object"),
        option("--args <json>", "A JSON array, which becomes the payload's args"),
        option("--queue <name>", "The queue (default: the job's own, else default)", queueName),
        option("--delay <time>", "Start no sooner than this long from now", duration),
        jsonOption(),
      ],
      examples: [`reelq debug submit greet --kwargs '{"name":"Ada"}'`],
      load: async () => (await import("./submit.ts")).submit,
    },
    {
      usage: "generate-jobs",
      summary: "Make up jobs in every state, with real histories",
      details: "It refuses a queue that has a live worker or real unfinished jobs.",
      options: [
        option("--count <n>", "How many jobs", wholeFrom(1, 1_000_000), "100"),
        repeated("--queue <name>", "A queue to fill; default: test_emails, test_reports and test_media", queueName),
        repeated("--status <state>", "A state to leave jobs in; default: all", state),
        option(
          "--age-hours <n>",
          "Spread ended jobs over this many hours, but not to before a queue's last event",
          wholeFrom(0, 8760),
          "24",
        ),
        option("--batch-size <n>", "Jobs that are enqueued together", wholeFrom(1, 500), "10"),
      ],
      examples: ["reelq debug generate-jobs --count 1000"],
      load: async () => (await import("./generate-jobs.ts")).generateJobs,
    },
    {
      usage: "generate-workers",
      summary: "Show made-up workers, which run nothing, for a while",
      options: [
        option("--count <n>", "How many workers", wholeFrom(1, 1000), "5"),
        option("--duration <time>", "For how long", duration, "60s"),
      ],
      examples: ["reelq debug generate-workers --count 3 --duration 5m"],
      load: async () => (await import("./load.ts")).generateWorkers,
    },
    {
      usage: "stress-test",
      summary: "Enqueue stress_test_job at a steady rate, and report the rate reached",
      options: [
        option("--jobs-per-second <n>", "The rate to aim for", wholeFrom(1, 1_000_000), "10"),
        option("--duration <time>", "For how long", duration, "60s"),
        repeated("--queues <name>", "A queue to fill; default: stress_test", queueName),
        jsonOption(),
      ],
      examples: ["reelq debug stress-test --jobs-per-second 5000 --duration 10s"],
      load: async () => (await import("./load.ts")).stressTest,
    },
    {
      usage: "clear",
      summary: "Delete whole queues, after asking",
      details: "Their jobs, histories, schedules and settings all go. It touches no key outside the prefix.",
      options: [
        repeated("--pattern <glob>", "Names of queues; default: test_* and stress_test", queueName),
        ...confirmOptions(),
      ],
      examples: ["reelq debug clear", "reelq debug clear --pattern '*' --confirm"],
      load: async () => (await import("./clear.ts")).clear,
    },
  ],
}
