import type { CommandSpec } from "../../command.ts"
import { option, repeated, wholeFrom } from "../../options.ts"

export const webConsole: CommandSpec = {
  usage: "console",
  summary: "Serve the web console and the HTTP API",
  details: "Any address but loopback needs a token, from REELQ_CONSOLE_TOKEN or the config's console.token.",
  options: [
    option("--port <n>", "The port, or 0 for any free one (default: 7335)", wholeFrom(0, 65_535)),
    option("--host <address>", "The address to listen on (default: 127.0.0.1)"),
    option("--read-only", "Refuse whatever would change something"),
    repeated("--redact <field>", "Never show this field's values"),
  ],
  examples: ["reelq console", "reelq console --port 8080 --read-only --redact password"],
  load: async () => (await import("./serve.ts")).serve,
}
