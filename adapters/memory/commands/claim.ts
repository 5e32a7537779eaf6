// Starting jobs, most urgent first.
import { SUSPECT_CRASHES } from "../../../core/defaults.ts"
import type { SpecEvent } from "../../../core/events.ts"
import { STEP } from "../../../core/limits.ts"
import type { JobRecord } from "../../../core/record.ts"
import { PRIORITIES } from "../../../core/states.ts"
import type { Claim, ClaimedJob, Command } from "../../../core/store/commands.ts"
import { append } from "../lib/append.ts"
import { type Call, count, earliest, load, timeUntil } from "../lib/call.ts"
import { catchUp, hasExpired } from "../lib/due.ts"
import { cancel } from "../lib/endings.ts"
import { grantLease } from "../lib/views.ts"
import { type Allowance, allowance, countStart } from "../lib/windows.ts"

const isSuspect = (job: JobRecord): boolean => (job.crashes ?? 0) >= SUSPECT_CRASHES

/** Puts off a job that may not start now, and says whether it did. */
const putOff = (call: Call, job: JobRecord, takesSuspect: boolean): boolean => {
  const { keyRate } = call.queue.settings
  const freeAt = keyRate && job.mailbox ? allowance(call, `keyRate\t${job.mailbox}`, keyRate).freeAt : undefined
  if (hasExpired(call, job)) cancel(call, job, { reason: "expired" })
  else if (freeAt !== undefined) append(call, job.id, { type: "deferred", runAt: freeAt, reason: "keyRate" })
  else if (isSuspect(job) && !takesSuspect) {
    // The wait grows with the history, so that waiting for a long job adds few events.
    const runAt = call.now + Math.min(30_000, 50 * job.events)
    append(call, job.id, { type: "deferred", runAt, reason: "isolation" })
  } else return false
  return true
}

const start = (call: Call, job: JobRecord, { worker, token, lease }: Command<"claim">): ClaimedJob => {
  const { log, settings } = call.queue
  const record = append(call, job.id, { type: "started", worker, token, attempt: (job.failures ?? 0) + 1 })
  grantLease(call, job.id, lease)
  if (settings.rate) countStart(call, "rate", settings.rate, record)
  if (settings.keyRate && job.mailbox) countStart(call, `keyRate\t${job.mailbox}`, settings.keyRate, record)
  const { type, position, jobId, prev, size, body = "", ...spec } = log.get(job.specAt ?? job.first) as SpecEvent
  return { record, spec, body }
}

/** How many jobs the queue's limits let start. */
const roomUnderLimits = (call: Call, limit: number): Allowance => {
  const { concurrency = Number.POSITIVE_INFINITY, rate } = call.queue.settings
  const { left, freeAt }: Allowance = rate ? allowance(call, "rate", rate) : { left: limit }
  return { left: Math.min(limit, left, concurrency - count(call, "active")), freeAt }
}

const nextPending = (call: Call): JobRecord | undefined => {
  const { ready } = call.queue.derived
  const priority = PRIORITIES.find((level) => ready[level].size > 0)
  return priority && load(call, ready[priority].oldest?.id)
}

const startJobs = (call: Call, command: Command<"claim">): ReadonlyArray<ClaimedJob> => {
  const room = roomUnderLimits(call, Math.min(command.limit, STEP.jobs)).left
  const jobs: Array<ClaimedJob> = []
  let { takesSuspect } = command
  let bytes = 0
  for (let reads = 0; jobs.length < room && bytes < STEP.bytes && reads < 2 * STEP.jobs; reads++) {
    const job = nextPending(call)
    if (job === undefined) break
    if (putOff(call, job, takesSuspect)) continue
    const claimed = start(call, job, command)
    jobs.push(claimed)
    bytes += Buffer.byteLength(claimed.body)
    takesSuspect &&= !isSuspect(job)
  }
  return jobs
}

export const claim = (call: Call, command: Command<"claim">): Claim => {
  const due = catchUp(call, command.maxCrashes)
  if (call.queue.settings.paused) return { jobs: [], held: "paused", dueIn: timeUntil(call, due) }

  const jobs = startJobs(call, command)
  const dueIn = (freeAt?: number): number | undefined => timeUntil(call, earliest(due, freeAt, call.earliestNewTimer))
  if (count(call, "pending") === 0) return { jobs, dueIn: dueIn() }
  const { left, freeAt } = roomUnderLimits(call, 1)
  return left > 0 ? { jobs, more: true, dueIn: dueIn() } : { jobs, held: "limited", dueIn: dueIn(freeAt) }
}
