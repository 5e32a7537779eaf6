import type { VNode } from "preact"
import { go, link, type Params } from "../lib/route.ts"
import { useShell } from "../lib/shell.ts"

interface Props {
  readonly page: string
  /** The filters in force, which a change to one of them keeps. */
  readonly params: Params
}

export const QueuePicker = ({ page, params }: Props): VNode => {
  const names = new Set([...useShell().queues.map(({ name }) => name), ...(params.queue ? [params.queue] : [])])
  return (
    <select
      aria-label="Queue"
      value={params.queue ?? ""}
      onChange={({ currentTarget }) => go(link(page, { ...params, queue: currentTarget.value }))}
    >
      <option value="">All queues</option>
      {[...names].map((name) => (
        <option key={name} value={name}>
          {name}
        </option>
      ))}
    </select>
  )
}

export const SearchBox = ({ page, params, label }: Props & { readonly label: string }): VNode => (
  <search>
    <form
      onSubmit={(event) => {
        event.preventDefault()
        go(link(page, { ...params, q: String(new FormData(event.currentTarget).get("q")).trim() }))
      }}
    >
      <input key={params.q} type="search" name="q" aria-label={label} placeholder={label} defaultValue={params.q} />
    </form>
  </search>
)
