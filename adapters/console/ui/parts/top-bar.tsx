import type { VNode } from "preact"
import { useEffect } from "preact/hooks"
import { token } from "../lib/api.ts"
import { compactNumber, sum } from "../lib/format.ts"
import { link } from "../lib/route.ts"
import { useShell } from "../lib/shell.ts"
import { Badge } from "./bits.tsx"
import { SearchBox } from "./filters.tsx"

const PAGES = [
  ["", "Overview"],
  ["jobs", "Jobs"],
  ["dead", "Dead letters"],
  ["workers", "Workers"],
  ["schedules", "Schedules"],
  ["subscribers", "Subscribers"],
] as const

/** The page's own search box, if it has one, is the last. */
const focusSearch = (event: KeyboardEvent): void => {
  if (event.key !== "/" || (event.target as Element).matches("input, textarea, select")) return
  event.preventDefault()
  ;[...document.querySelectorAll<HTMLElement>("[type=search]")].at(-1)?.focus()
}

const signOut = (): void => {
  token.set("")
  location.reload()
}

export const TopBar = ({ page, switchTheme }: { readonly page: string; readonly switchTheme: () => void }): VNode => {
  const { session, live, queues } = useShell()
  const dead = sum(queues.map(({ counts }) => counts.failed))
  const stale = live.lost !== undefined || live.outage !== undefined
  useEffect(() => {
    addEventListener("keydown", focusSearch)
    return () => removeEventListener("keydown", focusSearch)
  }, [])
  return (
    <header class="top">
      <button type="button" class="skip" onClick={() => document.querySelector("main")?.focus()}>
        Skip to content
      </button>
      <a class="logo" href={link("")}>
        reelq
      </a>
      <nav aria-label="Pages">
        {PAGES.map(([name, title]) => (
          <a key={name} href={link(name)} aria-current={name === (page === "job" ? "jobs" : page) ? "page" : undefined}>
            {title}
            {name === "dead" && dead > 0 && <span class="tally failed">{compactNumber(dead)}</span>}
          </a>
        ))}
      </nav>
      <SearchBox key={page} page="jobs" params={{}} label="Find a job" />
      {session.readOnly && <Badge tone="paused">read-only</Badge>}
      <Badge tone={stale ? "unhealthy" : live.snapshot ? "healthy" : "cancelled"}>
        {stale ? "stale" : live.snapshot ? "live" : "connecting"}
      </Badge>
      <button type="button" class="theme" aria-label="Switch between light and dark" onClick={switchTheme} />
      {token.get() && (
        <button type="button" onClick={signOut}>
          Sign out
        </button>
      )}
    </header>
  )
}
