// A history as bars on a time axis.
import type { ReplayStep } from "../../../../../core/history.ts"
import { hasEnded, type JobState } from "../../../../../core/states.ts"

export interface Bar {
  readonly from: number
  to: number
  tone: JobState
  readonly title: string
  /** The event that a click on it leads to. */
  readonly index: number
}

export interface Lane {
  readonly label: string
  readonly kind: "job" | "attempt" | "step" | "timer" | "child"
  readonly bars: Array<Bar>
}

/** What is still going on is drawn up to `end`. */
export const lanesOf = (steps: ReadonlyArray<ReplayStep>, end: number): ReadonlyArray<Lane> => {
  const states: Array<Bar> = []
  const lanes: Array<Lane> = [{ label: "State", kind: "job", bars: states }]
  const children = new Map<string, Bar>()
  let attempt: Lane | undefined
  let run: Bar | undefined
  // The log has no event for a step's start, so a step is drawn from the end of what came before it in its run.
  let stepFrom = 0

  steps.forEach(({ event, state }, index) => {
    const { at } = event
    const bar = (tone: JobState, title: string, from = at, to = end): Bar => ({ from, to, tone, title, index })
    const before = steps[index - 1]?.state
    if (state !== before) {
      const previous = states.at(-1)
      if (previous) previous.to = at
      states.push(bar(state, state, at, hasEnded(state) && index === steps.length - 1 ? at : end))
    }
    if (run && before === "active" && state !== "active") {
      run.to = at
      if (event.type === "failed" || event.type === "crashed") run.tone = "failed"
      else if (hasEnded(state)) run.tone = state
    }
    switch (event.type) {
      case "requeued":
        attempt = undefined
        break
      case "started": {
        const label = `Attempt ${event.attempt}`
        if (attempt?.label !== label) {
          attempt = { label, kind: "attempt", bars: [] }
          lanes.push(attempt)
        }
        run = bar("active", `${label} on ${event.worker}`)
        attempt.bars.push(run)
        stepFrom = at
        break
      }
      case "stepCompleted":
        lanes.push({ label: event.step, kind: "step", bars: [bar("completed", "step", stepFrom, at)] })
        stepFrom = at
        break
      case "timerSet":
        lanes.push({
          label: event.step,
          kind: "timer",
          bars: [bar("waiting", "timer", at, Math.min(event.until, end))],
        })
        break
      case "childStarted": {
        const child = bar("pending", event.job, at, event.awaited ? end : at)
        children.set(event.job, child)
        lanes.push({ label: event.step, kind: "child", bars: [child] })
        break
      }
      case "childEnded":
        Object.assign(children.get(event.job) ?? {}, {
          to: at,
          tone: event.state === "removed" ? "cancelled" : event.state,
        })
    }
  })
  return lanes
}
