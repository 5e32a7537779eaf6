import type { CommandSpec } from "../../command.ts"

export const init: CommandSpec = {
  usage: "init",
  summary: "Write a small working reelq.config.ts, with one job",
  connects: false,
  examples: ["reelq init"],
  load: async () => (await import("./init.ts")).init,
}
