import type { VNode } from "preact"
import { useRef, useState } from "preact/hooks"
import { mergeGroups } from "../../data/merge-groups.ts"
import type { ErrorGroup } from "../../protocol.ts"
import { count, plural, sum } from "../lib/format.ts"
import { useScan, useWhenIdle } from "../lib/loading.ts"
import { link, type Params } from "../lib/route.ts"
import { useShell } from "../lib/shell.ts"
import { Empty, ErrorLine, Heading, Loaded, When } from "../parts/bits.tsx"
import { QueuePicker, SearchBox } from "../parts/filters.tsx"
import { JobList } from "../parts/job-list.tsx"
import { BulkActions } from "./bulk-actions.tsx"

const GROUPS_SHOWN = 100
/** Grouping stops by itself after this many steps. */
const STEPS = 200
/** With more dead letters than this, grouping is too much work to repeat at each new one. */
const REGROUPED_LIVE = 500

interface GroupProps {
  readonly group: ErrorGroup
  readonly share: number
  readonly text: string | undefined
  readonly children: VNode
}

const Group = ({ group, share, text, children }: GroupProps): VNode => (
  <li class="group">
    <div class="size">
      <b>{count(group.count)}</b>
      <progress aria-label="Share of the dead letters" value={share} />
    </div>
    <div class="stack">
      <a href={link("dead", { queue: group.queue, group: group.id, q: text })}>
        <ErrorLine error={group.error} />
      </a>
      <span class="faint">
        {group.names.join(", ")} in {group.queue} · last <When at={group.lastAt} /> · first <When at={group.firstAt} />
      </span>
    </div>
    {children}
  </li>
)

export const DeadLettersPage = ({ params: { queue, q, group } }: { readonly params: Params }): VNode => {
  const filter = { queue, text: q, group }
  const dead = sum(useShell().queues.map(({ name, counts }) => ((queue ?? name) === name ? counts.failed : 0)))
  const [busy, setBusy] = useState(false)
  const idle = useWhenIdle(dead > REGROUPED_LIVE ? 0 : dead)
  // Regrouping would take away the group that is being worked on.
  const changes = useRef(idle)
  if (!busy) changes.current = idle
  const scan = useScan("errorGroups", filter, (steps) => steps.length >= STEPS, changes.current)
  return (
    <>
      <Heading title="Dead letters">
        {group && <a href={link("dead", { queue, q })}>← All groups</a>}
        <SearchBox page="dead" params={{ queue, q, group }} label="Filter by error, name or payload" />
        <QueuePicker page="dead" params={{ queue, q }} />
      </Heading>
      <Loaded from={scan} what="dead letters">
        {(steps) => {
          const groups = mergeGroups(steps.flatMap((step) => step.groups))
          const found = sum(groups.map((one) => one.count))
          const { cursor, total = 0 } = steps.at(-1) ?? {}
          const sizeOf = (size: number): number | undefined => (cursor === undefined ? size : undefined)
          const endedBy = steps[0]?.now
          const matching = q ? ` and match “${q}”` : ""
          if (groups.length === 0 && cursor === undefined) {
            return total === 0 ? (
              <Empty title="No dead letters">A job lands here when it has failed its last attempt.</Empty>
            ) : (
              <Empty title="No match">None of the {plural(total, "dead letter")} fits this filter.</Empty>
            )
          }
          return (
            <>
              <div class="pager">
                <span class="faint" role="status">
                  {plural(found, "job")} in {plural(groups.length, "group")}
                  {cursor &&
                    `, of ${count(sum(steps.map((step) => step.scanned)))} read so far (${count(total)} in all)`}
                  {groups.length > GROUPS_SHOWN && `. The largest ${GROUPS_SHOWN} are shown`}
                </span>
                {cursor && !scan.busy && (
                  <button type="button" onClick={scan.further}>
                    Search further
                  </button>
                )}
                {dead > REGROUPED_LIVE && dead !== total && !scan.busy && !busy && (
                  <button type="button" onClick={scan.again}>
                    Refresh
                  </button>
                )}
                {!group && (
                  <BulkActions
                    {...{ filter: { ...filter, endedBy }, size: sizeOf(found), onBusy: setBusy }}
                    suffix={q ? " matching" : " all"}
                    which={`They are dead in ${queue ?? "any queue"}${matching}.`}
                  />
                )}
              </div>
              <ul class="card flush" aria-label="Error groups">
                {groups.slice(0, GROUPS_SHOWN).map((one) => (
                  <Group key={`${one.queue}/${one.id}`} group={one} share={one.count / found} text={q}>
                    <BulkActions
                      filter={{ queue: one.queue, group: one.id, text: q, endedBy }}
                      {...{ size: sizeOf(one.count), onBusy: setBusy, suffix: " group" }}
                      which={`They failed in ${one.queue} with errors like “${one.error.message}”${matching}.`}
                    />
                  </Group>
                ))}
              </ul>
            </>
          )
        }}
      </Loaded>
      {group && scan.data?.some(({ groups }) => groups.length > 0) && (
        <JobList filter={{ ...filter, state: "failed" }} />
      )}
    </>
  )
}
