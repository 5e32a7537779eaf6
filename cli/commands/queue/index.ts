import type { GroupSpec } from "../../command.ts"
import { jsonOption, option } from "../../options.ts"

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
  ],
}
