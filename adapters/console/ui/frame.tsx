import type { VNode } from "preact"
import { useEffect, useState } from "preact/hooks"
import type { Session } from "../protocol.ts"
import { asFailure } from "./lib/api.ts"
import { clock } from "./lib/format.ts"
import { type Live, useLive } from "./lib/live.ts"
import { link, type Params, useRoute } from "./lib/route.ts"
import { type Question, type Shell, ShellContext } from "./lib/shell.ts"
import { DeadLettersPage } from "./pages/dead-letters.tsx"
import { JobPage } from "./pages/job/page.tsx"
import { JobsPage } from "./pages/jobs.tsx"
import { OverviewPage } from "./pages/overview.tsx"
import { SchedulesPage } from "./pages/schedules.tsx"
import { SubscribersPage } from "./pages/subscribers.tsx"
import { WorkersPage } from "./pages/workers.tsx"
import { Empty } from "./parts/bits.tsx"
import { Dialog } from "./parts/dialog.tsx"
import { TopBar } from "./parts/top-bar.tsx"

const TOAST_TIME = 6000

const PAGES = new Map<string, (props: { readonly params: Params }) => VNode>([
  ["", OverviewPage],
  ["jobs", JobsPage],
  ["job", JobPage],
  ["dead", DeadLettersPage],
  ["workers", WorkersPage],
  ["schedules", SchedulesPage],
  ["subscribers", SubscribersPage],
])

const NoSuchPage = (): VNode => (
  <Empty title="No such page">
    Go to the <a href={link("")}>overview</a>.
  </Empty>
)

const Outage = ({ live: { lost, outage, snapshot } }: { readonly live: Live }): VNode | null =>
  (lost ?? outage) === undefined ? null : (
    <p class="banner unhealthy" role="alert">
      <b>{lost ? "The console is cut off." : "Redis is not available."}</b>{" "}
      {(lost?.message ?? outage)?.replace(/\.?$/, ".")} {snapshot && `What you see is from ${clock(snapshot.now)}.`} The
      page keeps trying.
    </p>
  )

interface Props {
  readonly session: Session
  readonly switchTheme: () => void
  readonly signIn: () => void
}

export const Frame = ({ session, switchTheme, signIn }: Props): VNode => {
  const { page, params } = useRoute()
  const live = useLive()
  const [actions, setActions] = useState(0)
  const [toast, setToast] = useState<{ readonly text?: string; readonly failed?: true }>({})
  const [asking, setAsking] = useState<{ question: Question; resolve: (fields?: FormData) => void } | undefined>(
    undefined,
  )

  useEffect(() => scrollTo(0, 0), [page, params.id, params.cursor, params.group])
  useEffect(() => {
    if (live.lost?.type === "Unauthorized") signIn()
  }, [live.lost])
  useEffect(() => {
    // A failure stays until it is dismissed.
    const timer = toast.text && !toast.failed ? setTimeout(() => setToast({}), TOAST_TIME) : undefined
    return () => clearTimeout(timer)
  }, [toast])

  const shell: Shell = {
    ...{ session, live, queues: live.snapshot?.queues ?? [], now: live.snapshot?.now ?? Date.now() },
    version: `${actions} ${(live.lost ?? live.outage) === undefined}`,
    ask: (question) => new Promise((resolve) => setAsking({ question, resolve })),
    report: async (work) => {
      try {
        setToast({ text: await work() })
      } catch (error) {
        setToast({ text: asFailure(error).message, failed: true })
      }
      setActions((count) => count + 1)
    },
  }
  const answer = (fields: FormData | undefined): void => {
    asking?.resolve(fields)
    setAsking(undefined)
  }
  // A question is about the view that asked it.
  useEffect(() => answer(undefined), [link(page, params)])
  const Page = PAGES.get(page) ?? NoSuchPage
  return (
    <ShellContext.Provider value={shell}>
      <TopBar page={page} switchTheme={switchTheme} />
      <main tabIndex={-1}>
        <Outage live={live} />
        <Page params={params} />
      </main>
      {asking && <Dialog question={asking.question} answer={answer} />}
      <div class="toasts" aria-live="polite">
        {toast.text && (
          <button type="button" class={toast.failed ? "toast failed" : "toast"} onClick={() => setToast({})}>
            {toast.text}
          </button>
        )}
      </div>
    </ShellContext.Provider>
  )
}
