import type { VNode } from "preact"
import { useEffect, useRef, useState } from "preact/hooks"
import type { JobFilter } from "../../protocol.ts"
import { asFailure, Failure, perform } from "../lib/api.ts"
import { count, plural } from "../lib/format.ts"
import { useShell } from "../lib/shell.ts"
import { Action } from "../parts/bits.tsx"

interface Props {
  readonly filter: JobFilter
  /** How many jobs match, once that is known. */
  readonly size: number | undefined
  /** Follows the verb on each button. */
  readonly suffix?: string
  /** Says which jobs these are, in the question. */
  readonly which: string
  readonly onBusy: (busy: boolean) => void
}

/** Requeues or purges the dead letters that match, in steps. Stopping, or leaving the page, ends it after a step. */
export const BulkActions = ({ filter, size, suffix = "", which, onBusy }: Props): VNode | null => {
  const [done, setDone] = useState<number | undefined>(undefined)
  const stopped = useRef(false)
  const stop = (): void => {
    stopped.current = true
  }
  useEffect(() => stop, [])

  const sweep = async (action: "requeueAll" | "purgeAll", verb: string): Promise<string> => {
    const tally = { done: 0, skipped: 0, reason: "" }
    const summary = (): string =>
      `${verb} ${plural(tally.done, "job")}${tally.skipped > 0 ? `, and left ${count(tally.skipped)}: ${tally.reason}` : ""}`
    let cursor: string | undefined
    stopped.current = false
    onBusy(true)
    try {
      do {
        setDone(tally.done)
        const step = await perform(action, { ...filter, cursor })
        tally.done += step.done
        tally.skipped += step.skipped
        tally.reason = step.reason ?? tally.reason
        cursor = step.cursor
      } while (cursor !== undefined && !stopped.current)
      return cursor === undefined ? summary() : `Stopped. ${summary()}`
    } catch (error) {
      throw new Failure({ type: "Interrupted", message: `${summary()}, and then: ${asFailure(error).message}` })
    } finally {
      setDone(undefined)
      onBusy(false)
    }
  }

  if (useShell().session.readOnly) return null
  const jobs = size === undefined ? "all matching jobs" : plural(size, "job")
  return done === undefined ? (
    <div class="buttons">
      <Action
        question={{ title: `Requeue ${jobs}?`, verb: "Requeue", detail: `${which} Each gets fresh attempts.` }}
        run={() => sweep("requeueAll", "Requeued")}
      >
        Requeue{suffix}
      </Action>
      <Action
        kind="danger"
        question={{
          title: `Purge ${jobs}?`,
          verb: "Purge",
          danger: true,
          detail: `${which} Each is deleted for good.`,
        }}
        run={() => sweep("purgeAll", "Purged")}
      >
        Purge{suffix}
      </Action>
    </div>
  ) : (
    <div class="buttons">
      <progress aria-label="Progress" value={done} max={size ?? done + 1} />
      {count(done)}
      <button type="button" onClick={stop}>
        Stop
      </button>
    </div>
  )
}
