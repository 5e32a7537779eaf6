import type { Ending, StoredEvent } from "./events.ts"
import type { JobPath } from "./ids.ts"
import { timeOf } from "./position.ts"

type Ended = Ending & { readonly body?: string }

/** What a job's earlier runs did and were told. A handler reads it to go on where it left off. */
export interface Journal {
  /** Each finished step's result. */
  readonly steps: Map<string, string>
  /** When each sleep, or wait with a timeout, ends. */
  readonly timers: Map<string, number>
  /** The job that each call or enqueue started. */
  readonly children: Map<string, JobPath>
  readonly childEndings: Map<JobPath, Ended>
  readonly dependencies: Map<JobPath, Ended>
  /** By name, in the order they came. */
  readonly signals: Map<string, Array<{ readonly at: number; readonly body?: string }>>
}

const WAIT_TIMER = "waitFor:"

/** The timer of a job's nth wait for a signal. */
export const waitTimerName = (signal: string, nth: number): string => `${WAIT_TIMER}${signal}:${nth}`

export const journalOf = (events: ReadonlyArray<StoredEvent>): Journal => {
  const journal: Journal = {
    ...{ steps: new Map(), timers: new Map(), children: new Map() },
    ...{ childEndings: new Map(), dependencies: new Map(), signals: new Map() },
  }
  // A failed child or a timed-out wait that the job never got past. A requeue gives these another chance; earlier
  // ones stand, because the steps after them were chosen by them.
  let setbacks: Array<() => unknown> = []
  const stepOfChild = new Map<JobPath, string>()

  for (const event of events) {
    if ("step" in event) setbacks = []
    switch (event.type) {
      case "stepCompleted":
        journal.steps.set(event.step, event.body ?? "")
        break
      case "timerSet":
        journal.timers.set(event.step, event.until)
        if (event.step.startsWith(WAIT_TIMER)) setbacks.push(() => journal.timers.delete(event.step))
        break
      case "childStarted":
        journal.children.set(event.step, event.job)
        stepOfChild.set(event.job, event.step)
        break
      case "childEnded":
        journal.childEndings.set(event.job, event)
        if (event.state !== "completed") setbacks.push(() => journal.children.delete(stepOfChild.get(event.job) ?? ""))
        break
      case "dependencyEnded":
        journal.dependencies.set(event.job, event)
        break
      case "signalled": {
        const signals = journal.signals.get(event.signal) ?? []
        signals.push({ at: timeOf(event.position), body: event.body })
        journal.signals.set(event.signal, signals)
        break
      }
      case "requeued":
        for (const forget of setbacks.splice(0)) forget()
    }
  }
  return journal
}
