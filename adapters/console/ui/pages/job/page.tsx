import type { VNode } from "preact"
import { useEffect, useState } from "preact/hooks"
import { hasEnded } from "../../../../../core/states.ts"
import type { JobView } from "../../../protocol.ts"
import { useView } from "../../lib/loading.ts"
import { link, type Params, readRoute } from "../../lib/route.ts"
import { useChanges, useShell } from "../../lib/shell.ts"
import { Card, Heading, Loaded } from "../../parts/bits.tsx"
import { JobActions } from "../../parts/job-actions.tsx"
import { JobStatus, JobTime, StateBadge } from "../../parts/job-status.tsx"
import { Json } from "../../parts/json.tsx"
import { Errors, Facts, Relatives } from "./details.tsx"
import { Replay } from "./replay.tsx"
import { Timeline } from "./timeline.tsx"

/** Browsers limit how often a page may rewrite its URL, and a dragged slider would pass that. */
const URL_DELAY = 150

const Job = ({
  view: { job, steps, relatives },
  params,
}: {
  readonly view: JobView
  readonly params: Params
}): VNode => {
  const { now } = useShell()
  // With no event chosen, the replay follows the job as it goes on.
  const linked = (): number | undefined =>
    /^[1-9]\d*$/.test(params.event ?? "") ? Number(params.event) - 1 : undefined
  const [chosen, choose] = useState(linked)
  useEffect(() => choose(linked), [params])
  useEffect(() => {
    const href = link("job", { ...params, event: chosen === undefined ? undefined : chosen + 1 })
    const timer = setTimeout(() => readRoute().params.id === job.id && history.replaceState(null, "", href), URL_DELAY)
    return () => clearTimeout(timer)
  }, [chosen])

  const last = steps.length - 1
  const index = Math.min(chosen ?? last, last)
  const seek = (to: number): void => choose(to >= last ? undefined : Math.max(0, to))
  return (
    <>
      <Heading title={job.name}>
        <StateBadge job={job} />
        <span class="faint">
          <code>{job.id}</code> in <a href={link("jobs", { queue: job.queue })}>{job.queue}</a> · <JobTime job={job} />
        </span>
        <JobActions job={job} full />
      </Heading>
      {job.state !== "active" && job.state !== "completed" && (
        <p class={`banner ${job.unhandledSince === undefined ? job.state : "degraded"}`}>
          <JobStatus job={job} />
        </p>
      )}
      <Replay steps={steps} index={index} seek={seek} />
      <Timeline steps={steps} index={index} seek={seek} now={hasEnded(job.state) ? undefined : now} />
      <div class="columns">
        <div>
          <Errors steps={steps} />
          <Card title="Payload">
            <Json value={job.payload} />
          </Card>
          {(["result", "progress", "metadata"] as const).map(
            (part) =>
              job[part] !== undefined && (
                <Card key={part} title={part.replace(/^./, (first) => first.toUpperCase())}>
                  <Json value={job[part]} />
                </Card>
              ),
          )}
        </div>
        <div>
          <Facts job={job} />
          <Relatives relatives={relatives} />
        </div>
      </div>
    </>
  )
}

export const JobPage = ({ params }: { readonly params: Params }): VNode => {
  const { queue = "", id = "" } = params
  const [over, setOver] = useState(false)
  const changes = useChanges(queue)
  const loading = useView("job", { queue, id }, over || changes)
  const state = loading.data?.job.state
  useEffect(() => setOver(state === "completed" || state === "cancelled"), [state])
  return (
    <Loaded from={loading} what="the job">
      {(view) => <Job key={`${queue}/${id}`} view={view} params={params} />}
    </Loaded>
  )
}
