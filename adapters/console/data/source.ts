import * as Context from "effect/Context"
import * as Latch from "effect/Latch"
import type { ClientService } from "../../../actors/client/service.ts"
import { clientOf, type Promised, promised, type Run, runnerWith } from "../../promises/bridge.ts"
import type { Reelq } from "../../promises/reelq.ts"
import { type Fields, parseFields } from "./redaction.ts"

/** What every route works with. */
export interface Source {
  readonly client: ClientService
  /** The same client, giving promises. */
  readonly verbs: Promised<ClientService>
  readonly run: Run
  /** The fields to redact. */
  readonly hidden: Fields
  /** Opens when the console is closed. */
  readonly closing: Latch.Latch
}

export const sourceOf = (connection: Reelq | ClientService, redact: ReadonlyArray<string>): Source => {
  const client = clientOf(connection, "The console")
  const run = runnerWith(Context.empty())
  return { client, run, verbs: promised(client, run), hidden: parseFields(redact), closing: Latch.makeUnsafe() }
}
