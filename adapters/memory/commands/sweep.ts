import type { Command, Reply } from "../../../core/store/commands.ts"
import { type Call, earliest, timeUntil } from "../lib/call.ts"
import { catchUp } from "../lib/due.ts"
import { prune } from "../lib/retention.ts"
import { dropClosedWindows } from "../lib/windows.ts"

/** Upkeep, a bounded round at a time. Any worker may run it at any moment. */
export const sweep = (call: Call, { maxCrashes }: Command<"sweep">): Reply<"sweep"> => {
  const due = earliest(catchUp(call, maxCrashes), prune(call), dropClosedWindows(call) ? call.now : undefined)
  call.mail ||= call.queue.outbox.size > 0
  return { dueIn: timeUntil(call, due), tickIn: timeUntil(call, call.queue.ticks.first?.score) }
}
