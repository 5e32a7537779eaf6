// The small parts that every page uses.
import type { ComponentChildren, VNode } from "preact"
import { useEffect, useState } from "preact/hooks"
import type { RecordedError } from "../../../../core/events.ts"
import { exact, relative } from "../lib/format.ts"
import type { Loading } from "../lib/loading.ts"
import { type Question, useShell } from "../lib/shell.ts"

interface Parent {
  readonly children?: ComponentChildren
}

/** `tone` is a job's state or a queue's health. */
export const Badge = ({ tone, children }: Parent & { readonly tone: string }): VNode => (
  <span class={`badge ${tone}`}>{children ?? tone}</span>
)

export const When = ({ at }: { readonly at: number | undefined }): VNode => {
  const { now } = useShell()
  if (at === undefined) return <span class="faint">never</span>
  return (
    <time dateTime={new Date(at).toISOString()} title={exact(at)}>
      {relative(at, now)}
    </time>
  )
}

export const ErrorLine = ({ error }: { readonly error: RecordedError }): VNode => (
  <span class="error-line">
    <b>{error.name}</b> {error.message}
  </span>
)

export const Heading = ({ title, children }: Parent & { readonly title: string }): VNode => {
  useEffect(() => {
    document.title = `${title} · reelq`
  }, [title])
  return (
    <div class="heading">
      <h1>{title}</h1>
      {children}
    </div>
  )
}

export const Card = ({
  title,
  note,
  children,
}: Parent & { readonly title: string; readonly note?: ComponentChildren }): VNode => (
  <section class="card" aria-label={title}>
    <header>
      <h2>{title}</h2>
      {note && <span class="faint">{note}</span>}
    </header>
    {children}
  </section>
)

export const Empty = ({ title, children }: Parent & { readonly title: string }): VNode => (
  <div class="card empty">
    <h2>{title}</h2>
    <p>{children}</p>
  </div>
)

export const Waiting = ({ what }: { readonly what: string }): VNode =>
  useShell().live.outage === undefined ? (
    <div class="card empty loading" role="status">
      Loading {what}…
    </div>
  ) : (
    <Empty title="Waiting for Redis">The console will load {what} as soon as Redis answers.</Empty>
  )

interface LoadedProps<Data> {
  readonly from: Loading<Data>
  readonly what: string
  readonly children: (data: Data) => VNode
}

/** Through an outage it keeps what it has, under the frame's warning. */
export const Loaded = <Data,>({ from: { data, failure }, what, children }: LoadedProps<Data>): VNode => {
  const passing = failure?.type === "StoreUnavailable" || failure?.type === "Offline"
  if (data !== undefined && (failure === undefined || passing)) return children(data)
  if (failure === undefined) return <Waiting what={what} />
  if (failure.type === "JobNotFound") {
    return <Empty title="No such job">{failure.message}. It may have been removed, or have passed its retention.</Empty>
  }
  return <Empty title={`Cannot load ${what}`}>{failure.message}</Empty>
}

interface ActionProps extends Parent {
  /** Asked first, for what cannot be undone. */
  readonly question?: Question
  /** Gives the message to show. */
  readonly run: (answer: FormData) => Promise<string | undefined>
  readonly kind?: "primary" | "danger"
}

/** A button that changes something. A read-only console has none. */
export const Action = ({ question, run, kind, children }: ActionProps): VNode | null => {
  const { session, ask, report } = useShell()
  const [busy, setBusy] = useState(false)
  const click = async (): Promise<void> => {
    if (busy) return
    const answer = question === undefined ? new FormData() : await ask(question)
    if (answer === undefined) return
    setBusy(true)
    await report(() => run(answer))
    setBusy(false)
  }
  return session.readOnly ? null : (
    <button type="button" class={kind} aria-disabled={busy} onClick={click}>
      {children}
    </button>
  )
}
