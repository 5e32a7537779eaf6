import type { ComponentChildren, VNode } from "preact"
import type { ReplayStep } from "../../../../../core/history.ts"
import type { JobInfo } from "../../../../../core/job-info.ts"
import type { Relative } from "../../../protocol.ts"
import { exact } from "../../lib/format.ts"
import { jobLink, link } from "../../lib/route.ts"
import { Badge, Card, ErrorLine, When } from "../../parts/bits.tsx"
import { Json } from "../../parts/json.tsx"

const ERRORS_SHOWN = 50

export const Facts = ({ job }: { readonly job: JobInfo }): VNode => {
  const time = (at: number | undefined): string | undefined => (at === undefined ? undefined : exact(at))
  const facts: Readonly<Record<string, ComponentChildren>> = {
    Attempt: `${job.attempt} of ${job.maxAttempts}`,
    Priority: job.priority,
    Key: job.key,
    Schedule: job.schedule && <a href={link("schedules")}>{job.schedule}</a>,
    "Dead-letter queue": job.deadLetterQueue,
    ...{ Enqueued: time(job.enqueuedAt), Started: time(job.startedAt), Ended: time(job.endedAt) },
    ...{ Due: time(job.runAt), Expires: time(job.expiresAt) },
  }
  return (
    <Card title="Details">
      <dl class="facts">
        {Object.entries(facts).map(
          ([name, value]) =>
            value && (
              <div key={name}>
                <dt>{name}</dt>
                <dd>{value}</dd>
              </div>
            ),
        )}
      </dl>
    </Card>
  )
}

export const Errors = ({ steps }: { readonly steps: ReadonlyArray<ReplayStep> }): VNode | null => {
  const failures = steps.filter(({ event }) => event.type === "failed").reverse()
  return failures.length === 0 ? null : (
    <Card title="Errors" note={failures.length > ERRORS_SHOWN ? `the latest ${ERRORS_SHOWN}` : "newest first"}>
      {failures.slice(0, ERRORS_SHOWN).map(
        ({ event: { position, at, error }, attempt }, index) =>
          error && (
            <details key={position} class="failure" open={index === 0}>
              <summary>
                <ErrorLine error={error} />{" "}
                <span class="faint">
                  attempt {attempt}, <When at={at} />
                </span>
              </summary>
              <pre>{error.stack ?? error.message}</pre>
              {error.data !== undefined && <Json value={error.data} />}
            </details>
          ),
      )}
    </Card>
  )
}

export const Relatives = ({ relatives }: { readonly relatives: ReadonlyArray<Relative> }): VNode | null =>
  relatives.length === 0 ? null : (
    <Card title="Related jobs">
      <ul class="relatives">
        {relatives.map((relative) => (
          <li key={relative.role + jobLink(relative)}>
            <span class="faint">{relative.role}</span>
            <a class="stack" href={jobLink(relative)}>
              <b>{relative.job?.name}</b>
              <code class="faint">{relative.id}</code>
            </a>
            {relative.job && <Badge tone={relative.job.state} />}
            {relative.gone && <Badge tone="cancelled">gone</Badge>}
          </li>
        ))}
      </ul>
    </Card>
  )
