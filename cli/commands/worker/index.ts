import type { Option } from "commander"
import { RUNNER_MODES } from "../../../adapters/runners/options.ts"
import type { GroupSpec } from "../../command.ts"
import { choice, duration, LOG_FORMATS, LOG_LEVELS, option, queueName, repeated, wholeFrom } from "../../options.ts"

/** What `run` and `watch` share. `flags.ts` turns them into settings. */
const workerOptions = (): ReadonlyArray<Option> => [
  repeated("--queue <name>", "A queue to serve; default: those of the config's handlers and routes", queueName),
  option(
    "--concurrency <n>",
    "Jobs at once in each process (default: 10, plus what runners take)",
    wholeFrom(1, 100_000),
  ),
  option("--shutdown-grace <time>", "How long a stop waits for running jobs (default: 10s)", duration),
  option("--runner-mode <mode>", "managed, or external to start no runner (default: managed)", choice(RUNNER_MODES)),
  option("--log-level <level>", "debug, info, warn or error (default: info)", choice(LOG_LEVELS)),
  option("--log-format <format>", "json or pretty (default: pretty on a terminal, else json)", choice(LOG_FORMATS)),
  option(
    "--metrics-port <port>",
    "Serve /metrics and /health; each further process takes the next",
    wholeFrom(0, 65_535),
  ),
  option("--metrics-host <address>", "The address for that (default: 127.0.0.1)"),
]

export const worker: GroupSpec = {
  name: "worker",
  summary: "Run workers",
  commands: [
    {
      usage: "run",
      summary: "Run the config's handlers and runners",
      details: "SIGINT or SIGTERM lets running jobs finish; a second one hands them back at once.",
      options: [
        ...workerOptions(),
        option("--burst", "Stop once nothing is due or running"),
        option("--num-workers <n>", "Run this many processes, and restart any that ends", wholeFrom(1, 1000)),
      ],
      examples: ["reelq worker run", "reelq worker run --queue emails --queue reports --num-workers 4"],
      load: async () => (await import("./run.ts")).run,
    },
    {
      usage: "watch",
      summary: "Run a worker, and restart it when files change",
      details: "A restart hands running jobs back at once, and they use no attempt.",
      options: [
        ...workerOptions(),
        option("--path <folder>", "The folder to watch (default: this one)"),
        repeated("--pattern <glob>", "Files that cause a restart; default: code, JSON and TOML"),
        repeated("--ignore-pattern <glob>", "Files and folders to leave out"),
        option("--no-gitignore", "Also watch what .gitignore names"),
        repeated("--before <command>", "A shell command to run before each start"),
      ],
      examples: ["reelq worker watch", "reelq worker watch --pattern '*.ts' --before 'npm run build'"],
      load: async () => (await import("./watch.ts")).watch,
    },
  ],
}
