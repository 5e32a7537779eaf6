// Taking in a job from another system, with the attempt that last failed there.
import { isUnstarted, type JobRecord } from "../../../core/record.ts"
import { hasEnded } from "../../../core/states.ts"
import type { Command, Reply } from "../../../core/store/commands.ts"
import { append } from "../lib/append.ts"
import { type Call, load } from "../lib/call.ts"
import { enqueue } from "../lib/enqueue.ts"
import { settleCommands } from "./settle.ts"

const makesWay = (job: JobRecord, { replaces }: Command<"adopt">): boolean =>
  job.first === replaces && (hasEnded(job.state) || isUnstarted(job))

export const adopt = (call: Call, command: Command<"adopt">): Reply<"adopt"> => {
  const { spec, body, relayed, runAt, failure } = command
  const existing = load(call, command.id)
  const id = existing === undefined || makesWay(existing, command) ? command.id : command.spareId
  const onDuplicate = existing && id === command.id ? (hasEnded(existing.state) ? "rerunEnded" : "replace") : undefined
  const reply = enqueue(call, { id, spec, body, relayed, onDuplicate, runAt: failure ? undefined : runAt })
  if ("outcome" in reply && reply.outcome === "duplicate") return {}
  if (failure !== undefined) {
    const { worker, attempt, reason, error } = failure
    const token = (load(call, id) as JobRecord).last
    append(call, id, { type: "started", worker, token, attempt })
    const retryIn = runAt === undefined ? undefined : runAt - call.now
    settleCommands.fail(call, { type: "fail", id, token, reason, retryIn, body: error })
  }
  return { id }
}
