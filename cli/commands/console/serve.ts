import { serveConsole } from "../../../adapters/console/serve.ts"
import { compact } from "../../../core/checks.ts"
import { withSession } from "../../connection.ts"
import type { ConnectionFlags } from "../../options.ts"
import { print } from "../../terminal/output.ts"
import { untilStopped } from "../../terminal/signals.ts"

interface Flags extends ConnectionFlags {
  readonly port?: number
  readonly host?: string
  readonly readOnly?: boolean
  readonly redact?: ReadonlyArray<string>
}

export const serve = (flags: Flags): Promise<void> =>
  withSession(flags, async ({ reelq, config: { console: configured = {} } }) => {
    const { port, host, readOnly, redact = [] } = flags
    const served = await serveConsole(reelq, {
      ...configured,
      ...compact({ port, host, readOnly }),
      // A flag adds to what the config hides, and never uncovers it.
      redact: [...(configured.redact ?? []), ...redact],
    })
    const stopped = untilStopped()
    print(`The console is at ${served.url}`)
    await stopped
    await served.close()
  })
