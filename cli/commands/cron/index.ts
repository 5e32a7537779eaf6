import type { GroupSpec } from "../../command.ts"
import { jsonOption } from "../../options.ts"

export const cron: GroupSpec = {
  name: "cron",
  summary: "See, fire and remove schedules",
  commands: [
    {
      usage: "list",
      summary: "List schedules, with their next and last runs",
      options: [jsonOption()],
      examples: ["reelq cron list"],
      load: async () => (await import("./schedules.ts")).list,
    },
    {
      usage: "run <name>",
      summary: "Enqueue a schedule's job now, beside its ticks",
      options: [jsonOption()],
      examples: ["reelq cron run nightly-report"],
      load: async () => (await import("./schedules.ts")).run,
    },
    {
      usage: "remove <name>",
      summary: "Remove a schedule",
      details: "Jobs that it has already enqueued stay.",
      examples: ["reelq cron remove nightly-report"],
      load: async () => (await import("./schedules.ts")).remove,
    },
  ],
}
