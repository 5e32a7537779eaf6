// Both ends of the messages between jobs. Each may arrive twice.
import type { JobPath } from "../../../core/ids.ts"
import type { JobRecord } from "../../../core/record.ts"
import { hasEnded } from "../../../core/states.ts"
import { append } from "../lib/append.ts"
import { type Call, load } from "../lib/call.ts"
import { DONE, type Handlers, onJob } from "../lib/commands.ts"
import { cancel, deadLetter } from "../lib/endings.ts"
import { moveOn } from "../lib/mailbox.ts"
import { addFollower, endingOf, firstFollowers, followAwaited } from "../lib/outbox.ts"

/** The fold has left the dependency on the job's list if its ending stops the job. */
const afterDependency = (call: Call, job: JobRecord, dependency: JobPath): void => {
  if (job.dependencies === undefined) moveOn(call, job)
  else if (!job.dependencies.includes(dependency)) return
  else if (job.onDependencyFailure === "cancel") cancel(call, job, { reason: "dependency", dependency })
  else deadLetter(call, job, { reason: "dependency", dependency })
}

export const relayCommands: Handlers<"follow" | "notify" | "acknowledge" | "refollow"> = {
  follow: (call, { id, by }) => {
    const job = load(call, id)
    if (job === undefined) return { ending: { state: "removed" } }
    if (!hasEnded(job.state)) {
      addFollower(call, job, by)
      return DONE
    }
    const last = call.queue.log.get(job.last)
    const reason = last?.type === "failed" || last?.type === "cancelled" ? last.reason : undefined
    return { ending: endingOf(job, reason), body: last?.body }
  },

  notify: onJob((call, { id, state, dependencies, children }, { job, ending, body }) => {
    if (hasEnded(state)) return DONE
    if (dependencies?.includes(job)) {
      afterDependency(call, append(call, id, { ...ending, type: "dependencyEnded", job }, body), job)
    } else if (children?.includes(job)) {
      const parent = append(call, id, { ...ending, type: "childEnded", job }, body)
      if (parent.suspended) moveOn(call, parent)
    }
    return DONE
  }),

  acknowledge: (call, { position, followers }) => {
    const { queue } = call
    for (const member of followers ?? []) queue.followers.delete(member)
    const message = queue.outbox.get(position)
    const hasMoreToTell =
      followers !== undefined && message?.type === "ended" && firstFollowers(call, message.id, message.at, 1).length > 0
    if (!hasMoreToTell) queue.outbox.delete(position)
    return DONE
  },

  refollow: onJob((call, job) => {
    if (!hasEnded(job.state)) followAwaited(call, job)
    return DONE
  }),
}
