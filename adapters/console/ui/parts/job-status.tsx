import type { VNode } from "preact"
import type { CancelReason } from "../../../../core/events.ts"
import type { JobRef } from "../../../../core/ids.ts"
import type { JobRow } from "../../protocol.ts"
import { duration } from "../lib/format.ts"
import { jobLink } from "../lib/route.ts"
import { Badge, ErrorLine, When } from "./bits.tsx"

const WHY_CANCELLED: Readonly<Record<CancelReason, string>> = {
  requested: "Cancelled on request",
  expired: "Expired before it started",
  dependency: "A dependency did not complete",
  parent: "Its parent no longer awaits it",
  removed: "Removed",
}

export const StateBadge = ({ job }: { readonly job: JobRow }): VNode => (
  <span class="badges">
    <Badge tone={job.state} />
    {(job.unhandledSince !== undefined || (job.state === "failed" && job.reason === "noHandler")) && (
      <Badge tone="degraded">no handler</Badge>
    )}
  </span>
)

const waitsFor = (role: string, [first, ...others]: ReadonlyArray<JobRef> = []): VNode | undefined =>
  first && (
    <>
      Waits for {role} <a href={jobLink(first)}>{first.id}</a>
      {others.length > 0 && ` and ${others.length} more`}
    </>
  )

/** Why a job is where it is, in one line. */
export const JobStatus = ({ job }: { readonly job: JobRow }): VNode | null => {
  const { state, error, waitingFor = {}, runAt, startedAt, endedAt } = job
  if (job.unhandledSince !== undefined) {
    return (
      <>
        No worker has a handler for this name. First put back <When at={job.unhandledSince} />
      </>
    )
  }
  if (state === "cancelled") return <>{WHY_CANCELLED[job.reason as CancelReason]}</>
  if (error !== undefined && (state === "failed" || state === "retrying")) return <ErrorLine error={error} />
  if (state === "completed") return <>Ran for {duration((endedAt ?? 0) - (startedAt ?? 0))}</>
  if (waitingFor.key !== undefined) return <>Waits its turn on key {waitingFor.key}</>
  if (waitingFor.signals?.length) return <>Waits for signal {waitingFor.signals.join(" or ")}</>
  const blocker = waitsFor("dependency", waitingFor.dependencies) ?? waitsFor("child", waitingFor.children)
  if (blocker !== undefined) return blocker
  if (state === "waiting" && runAt !== undefined) return <>Sleeps</>
  return state === "pending" ? <>Waits for a worker</> : null
}

/** The time that matters most in the job's state. */
export const JobTime = ({ job }: { readonly job: JobRow }): VNode => {
  const times = [
    ["ended", job.endedAt],
    ["due", job.runAt],
    ["started", job.state === "active" ? job.startedAt : undefined],
  ] as const
  const [label, at] = times.find(([, time]) => time !== undefined) ?? ["enqueued", job.enqueuedAt]
  return (
    <>
      <span class="faint">{label}</span> <When at={at} />
    </>
  )
}
