import type { CommandSpec } from "../../command.ts"

export const demo: CommandSpec = {
  usage: "demo",
  summary: "Watch real jobs run, fail and recover, on a throwaway Redis",
  details: "It touches no Redis of yours. If it can start none, it keeps the jobs in memory.",
  connects: false,
  examples: ["reelq demo"],
  load: async () => (await import("./demo.ts")).demo,
}
