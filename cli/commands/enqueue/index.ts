import { parseMoment } from "../../../core/moment.ts"
import { PRIORITIES } from "../../../core/states.ts"
import type { CommandSpec } from "../../command.ts"
import { choice, duration, invalid, jsonOption, option, queueName, wholeFrom } from "../../options.ts"

const moment = (text: string): number =>
  parseMoment(text) ?? invalid("It must be a time with its zone, such as 2030-01-31T09:00Z.")

export const enqueue: CommandSpec = {
  usage: "enqueue <name> [payload]",
  summary: "Enqueue one job, or one for each line of JSON",
  details:
    "Without a payload it reads JSON Lines from --file or from a pipe, or else sends {}. Every line is checked before any is enqueued. A job that the config has a handler for gets its queue, options and payload check from there.",
  options: [
    option("--file <path>", "Read payloads as JSON Lines; - is standard input"),
    option("--skip-invalid", "Enqueue the good lines although others are bad, and exit with 1"),
    option("--queue <name>", "The queue (default: the job's own, else default)", queueName),
    option("--id <id>", "The job's id, which makes a repeat harmless; lines get <id>-<line number>"),
    option("--priority <level>", "critical, high, normal or low", choice(PRIORITIES)),
    option("--delay <time>", "Start no sooner than this long from now", duration).conflicts("runAt"),
    option("--run-at <time>", "Start no sooner than this, such as 2030-01-31T09:00Z", moment),
    option("--max-attempts <n>", "Attempts in all", wholeFrom(1)),
    option("--timeout <time>", "How long one attempt may run", duration),
    option("--key <key>", "Jobs with the same key run one at a time, in order"),
    option("--metadata <json>", "A JSON object for ctx.metadata"),
    option("--wait", "Wait for the jobs to end and print their results; exit with 1 unless all complete"),
    option("--wait-timeout <time>", "Wait at most this long; the jobs go on", duration).implies({ wait: true }),
    jsonOption(),
  ],
  examples: [`reelq enqueue greet '{"name":"Ada"}' --wait`, "reelq enqueue send_email --file emails.jsonl --id spring"],
  load: async () => (await import("./enqueue.ts")).enqueue,
}
