// Everything that this file imports is loaded for `--help`, so none of it may load Effect or ioredis.
import { createRequire } from "node:module"
import { Command } from "commander"
import { addCommand, type CommandSpec, type GroupSpec } from "./command.ts"
import { check } from "./commands/check/index.ts"
import { webConsole } from "./commands/console/index.ts"
import { cron } from "./commands/cron/index.ts"
import { debug } from "./commands/debug/index.ts"
import { demo } from "./commands/demo/index.ts"
import { dlq } from "./commands/dlq/index.ts"
import { enqueue } from "./commands/enqueue/index.ts"
import { events } from "./commands/events/index.ts"
import { importJobs } from "./commands/import/index.ts"
import { init } from "./commands/init/index.ts"
import { job } from "./commands/job/index.ts"
import { queue } from "./commands/queue/index.ts"
import { top } from "./commands/top/index.ts"
import { worker } from "./commands/worker/index.ts"
import { redact } from "./terminal/text.ts"

/** In the order that `--help` lists them. */
export const COMMANDS: ReadonlyArray<CommandSpec | GroupSpec> = [
  init,
  worker,
  enqueue,
  check,
  top,
  webConsole,
  events,
  queue,
  job,
  dlq,
  cron,
  importJobs,
  debug,
  demo,
]

const EXAMPLES = `
Examples:
  reelq init
  reelq enqueue greet '{"name":"Ada"}'
  reelq worker run
  reelq job history --help`

export const buildProgram = (): Command => {
  const { version } = createRequire(import.meta.url)("reelq/package.json")
  const program = new Command("reelq")
    .description("Run reelq's workers, and see and mend its queues")
    .version(version, "-V, --version", "Show the version")
    .helpOption("-h, --help", "Show this help")
    .helpCommand(false)
    .addHelpText("after", EXAMPLES)
    .configureOutput({ outputError: (text, write) => write(redact(text)) })
    .exitOverride()
  for (const spec of COMMANDS) addCommand(program, spec)
  return program
}
