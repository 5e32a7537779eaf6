import { serveConsole } from "../../../adapters/console/serve.ts"
import { compact } from "../../../core/checks.ts"
import type { ConnectionFlags } from "../../options.ts"
import { print } from "../../terminal/output.ts"
import { untilStopped } from "../../terminal/signals.ts"
import { withObservedSession } from "./observed.ts"

interface Flags extends ConnectionFlags {
  readonly port?: number
  readonly host?: string
  readonly readOnly?: boolean
  readonly redact?: ReadonlyArray<string>
}

export const serve = (flags: Flags): Promise<void> =>
  withObservedSession(flags, async ({ client, log, config: { console: configured = {} } }) => {
    const { port, host, readOnly, redact = [] } = flags
    const served = await serveConsole(client, {
      ...configured,
      ...compact({ port, host, readOnly }),
      // A flag adds to what the config hides, and never uncovers it.
      redact: [...(configured.redact ?? []), ...redact],
    })
    const stopped = untilStopped()
    print(`The console is at ${served.url}`)
    log?.("info", "Console started", { url: served.url })
    await stopped
    await served.close()
  })
