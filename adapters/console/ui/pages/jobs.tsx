import type { VNode } from "preact"
import { JOB_STATES, type JobState } from "../../../../core/states.ts"
import { count, sum } from "../lib/format.ts"
import { link, type Params } from "../lib/route.ts"
import { useShell } from "../lib/shell.ts"
import { Heading } from "../parts/bits.tsx"
import { QueuePicker, SearchBox } from "../parts/filters.tsx"
import { JobList } from "../parts/job-list.tsx"

export const JobsPage = ({ params: { queue, q, cursor, ...params } }: { readonly params: Params }): VNode => {
  const state = JOB_STATES.find((known) => known === params.state)
  const filters = { queue, state, q }
  const queues = useShell().queues.filter(({ name }) => queue === undefined || name === queue)
  const countOf = (of: JobState | undefined): number =>
    sum(queues.flatMap(({ counts }) => (of === undefined ? Object.values(counts) : counts[of])))
  return (
    <>
      <Heading title="Jobs">
        <SearchBox page="jobs" params={filters} label="Search id, name, key, metadata or payload" />
        <QueuePicker page="jobs" params={filters} />
      </Heading>
      <nav class="tabs" aria-label="States">
        {[undefined, ...JOB_STATES].map((tab) => (
          <a
            key={tab}
            href={link("jobs", { ...filters, state: tab })}
            aria-current={tab === state ? "page" : undefined}
          >
            {tab && <i class={`dot ${tab}`} />}
            {tab ?? "all"} <span class="faint">{count(countOf(tab))}</span>
          </a>
        ))}
      </nav>
      <JobList
        filter={{ queue, state, text: q, cursor }}
        pageAt={q ? undefined : (from) => link("jobs", { ...filters, cursor: from })}
      />
    </>
  )
}
