// Adding a job, unless its id, its unique key, a throttle or a debounce says otherwise.
import type { Placement } from "../../../core/events.ts"
import { comparePositions, LOG_START, timeOf } from "../../../core/position.ts"
import { isUnstarted, type JobRecord, mailboxOf } from "../../../core/record.ts"
import { hasEnded } from "../../../core/states.ts"
import type { Commands, DuplicatePolicy, Refusal, Reply } from "../../../core/store/commands.ts"
import { keyPrefixes } from "../../../core/views.ts"
import { append } from "./append.ts"
import { type Call, count, earliest, load } from "./call.ts"
import { fireTimers, hasExpired } from "./due.ts"
import { cancel } from "./endings.ts"
import { forget } from "./forget.ts"
import { isTaken, passKeyOn } from "./mailbox.ts"
import { addFollower, followAwaited } from "./outbox.ts"
import { holderOf } from "./views.ts"
import { findWindow, openWindow } from "./windows.ts"

type Enqueue = Commands["enqueue"]["fields"]
type Outcome = Reply<"enqueue"> | Refusal

const startTime = ({ now }: Call, { runAt, delay, maxWait }: Enqueue): number | undefined => {
  const time = runAt ?? now + Math.min(delay ?? 0, maxWait ?? Number.POSITIVE_INFINITY)
  return time > now ? time : undefined
}

const placement = (call: Call, command: Enqueue, replaced?: JobRecord): Placement => {
  const { spec, expiresIn } = command
  const runAt = startTime(call, command)
  const mailbox = mailboxOf(spec)
  // A job joins its key's line when it is otherwise ready, so that a long delay holds nobody up.
  const joinsLine = mailbox !== undefined && runAt === undefined && spec.dependsOn === undefined
  return {
    runAt,
    expiresAt: expiresIn === undefined ? undefined : call.now + expiresIn,
    blocked: (joinsLine && isTaken(call, mailbox, replaced)) || undefined,
  }
}

const place = (call: Call, command: Enqueue, replaced?: JobRecord): void => {
  const { id, spec, body, uniqueTtl, throttle } = command
  const placed = placement(call, command, replaced)
  const job = append(call, id, { ...spec, ...placed, type: replaced ? "replaced" : "enqueued" }, body)
  if (uniqueTtl !== undefined) {
    openWindow(call, `unique\t${spec.unique}`, Math.max(call.now + uniqueTtl, placed.runAt ?? 0), id)
  }
  if (throttle !== undefined) openWindow(call, `throttle\t${throttle.key}`, call.now + throttle.window, id)
  if (spec.parent !== undefined) addFollower(call, job, spec.parent)
  if (spec.dependsOn !== undefined) followAwaited(call, job)
}

const replace = (call: Call, job: JobRecord, command: Enqueue): Outcome => {
  place(call, command, job)
  passKeyOn(call, job)
  return { outcome: "replaced", id: job.id }
}

const debounce = (call: Call, job: JobRecord, { spec, body, delay = 0, maxWait }: Enqueue): Outcome => {
  const latest = maxWait === undefined ? undefined : timeOf(job.first) + maxWait
  // Once the job has fallen due it keeps its place, or steady triggers could put it off for ever.
  const runAt = job.state === "scheduled" && !job.holdsKey ? earliest(call.now + delay, latest) : undefined
  append(call, job.id, { ...spec, runAt, type: "debounced" }, body)
  return { outcome: "replaced", id: job.id }
}

const duplicateOf = (id: string, { onDuplicate }: Enqueue): Outcome =>
  onDuplicate === "fail" ? { refused: "duplicate", id } : { outcome: "duplicate", id }

/** Whether the job that has the id makes way for the new one. */
const givesWay = (job: JobRecord, policy: DuplicatePolicy | undefined): boolean => {
  if (policy === "replace") return isUnstarted(job) && !hasEnded(job.state)
  return (policy === "rerunEnded" && hasEnded(job.state)) || (policy === "rerunFailed" && job.state === "failed")
}

/** A job that no worker has yet found expired must not swallow a new one. Returns whether this has cancelled it. */
const expire = (call: Call, job: JobRecord | undefined): boolean => {
  if (job === undefined || !hasExpired(call, job)) return false
  cancel(call, job, { reason: "expired" })
  return true
}

const liveHolder = (call: Call, prefix: string): JobRecord | undefined => {
  const job = load(call, holderOf(call, prefix))
  return expire(call, job) ? undefined : job
}

const uniqueHolder = (call: Call, key: string): string | undefined =>
  liveHolder(call, keyPrefixes.unique(key))?.id ?? findWindow(call, `unique\t${key}`)

/** A delayed job that has fallen due joins its key's line before a newcomer does, even if no worker is about. */
const letDueJobsIn = (call: Call): void => {
  if (!call.timersFired) fireTimers(call)
  call.timersFired = true
}

const waitingCount = (call: Call): number =>
  count(call, "pending") + count(call, "scheduled") + count(call, "waiting") + count(call, "retrying")

/** An outbox is relayed in order, so one mark for each sending queue tells every repeat. */
const isRepeat = ({ queue }: Call, relayed: NonNullable<Enqueue["relayed"]>): boolean => {
  if (comparePositions(relayed.position, queue.relayed.get(relayed.queue) ?? LOG_START) <= 0) return true
  queue.relayed.set(relayed.queue, relayed.position)
  return false
}

export const enqueue = (call: Call, command: Enqueue): Outcome => {
  const { id, spec, relayed, throttle } = command
  if (relayed !== undefined && isRepeat(call, relayed)) return { outcome: "duplicate", id }

  if (spec.key !== undefined) letDueJobsIn(call)
  if (command.onDuplicate === "rerunEnded") expire(call, load(call, id))
  const found = load(call, id)
  if (found !== undefined && !givesWay(found, command.onDuplicate)) return duplicateOf(id, command)
  const holder = spec.unique === undefined ? undefined : uniqueHolder(call, spec.unique)
  // The holder's expiry may have changed it.
  const existing = load(call, id)
  if (holder !== undefined && holder !== existing?.id) return duplicateOf(holder, command)
  const throttler = throttle && findWindow(call, `throttle\t${throttle.key}`)
  if (throttler !== undefined) return { outcome: "throttled", id: throttler }

  if (existing !== undefined && !hasEnded(existing.state)) return replace(call, existing, command)
  const waiting = spec.debounce === undefined ? undefined : liveHolder(call, keyPrefixes.debounce(spec.debounce))
  if (waiting !== undefined) return debounce(call, waiting, command)

  const max = call.queue.settings.maxBacklog
  // A child is let in regardless: its parent is already waiting for it.
  if (max !== undefined && relayed === undefined && waitingCount(call) >= max) return { refused: "queueFull", max }
  if (existing !== undefined) forget(call, existing)
  place(call, command)
  call.queue.totals.enqueued++
  return { outcome: "enqueued" }
}
