import type { Ending, StoredEvent } from "./events.ts"
import type { JobPath } from "./ids.ts"
import { timeOf } from "./position.ts"

/**
 * Something that lets a handler go on. `turn` numbers these in the order that the handler first saw them, and every
 * later run is given them in that order, so that a race keeps its winner.
 */
interface Answer {
  turn?: number
  readonly body?: string
}

interface Timer extends Answer {
  readonly until: number
}

interface Signal extends Answer {
  readonly at: number
  /** A requeue followed it, so if its payload does not fit, it is passed over. */
  excused?: true
}

/** What a job's earlier runs did and were told. A handler reads it to go on where it left off. */
export interface Journal {
  /** Each finished step's result. */
  readonly steps: Map<string, Answer>
  /** Each sleep, and each wait with a timeout. It has a turn once it has run out. */
  readonly timers: Map<string, Timer>
  /** The job that each call or enqueue started. */
  readonly children: Map<string, JobPath>
  readonly childEndings: Map<JobPath, Ending & Answer>
  readonly dependencies: Map<JobPath, Ending & Answer>
  /** By name, in the order they came. */
  readonly signals: Map<string, Array<Signal>>
}

/** An answer that comes from outside. A run sees only those that came before it started. */
interface Arrival {
  readonly at: number
  readonly answer: Answer
  /** Gives the job another chance, if this answer is one that can make it fail. */
  readonly undo?: () => unknown
}

const WAIT_TIMER = "waitFor:"

/** The timer of a job's nth wait for a signal. */
export const waitTimerName = (signal: string, nth: number): string => `${WAIT_TIMER}${signal}:${nth}`

export const journalOf = (events: ReadonlyArray<StoredEvent>): Journal => {
  const journal: Journal = {
    ...{ steps: new Map(), timers: new Map(), children: new Map() },
    ...{ childEndings: new Map(), dependencies: new Map(), signals: new Map() },
  }
  const stepOfChild = new Map<JobPath, string>()
  let turns = 0
  let unseen: Array<Arrival> = []
  // What the job saw and never got past. A requeue undoes only these: the steps after earlier ones were chosen by them.
  let latest: Array<Arrival> = []

  for (const event of events) {
    const at = timeOf(event.position)
    if ("step" in event) latest = []
    switch (event.type) {
      case "started": {
        const seen = unseen.filter((arrival) => arrival.at <= at).sort((a, b) => a.at - b.at)
        unseen = unseen.filter((arrival) => arrival.at > at)
        for (const { answer } of seen) answer.turn = turns++
        latest.push(...seen)
        break
      }
      case "stepCompleted":
        journal.steps.set(event.step, { body: event.body, turn: turns++ })
        break
      case "timerSet": {
        const answer: Timer = { until: event.until }
        const undo = (): unknown => event.step.startsWith(WAIT_TIMER) && journal.timers.delete(event.step)
        journal.timers.set(event.step, answer)
        unseen.push({ at: event.until, answer, undo })
        break
      }
      case "childStarted":
        journal.children.set(event.step, event.job)
        stepOfChild.set(event.job, event.step)
        break
      case "childEnded": {
        const answer: Ending & Answer = { ...event }
        const undo = (): unknown =>
          event.state !== "completed" && journal.children.delete(stepOfChild.get(event.job) ?? "")
        journal.childEndings.set(event.job, answer)
        unseen.push({ at, answer, undo })
        break
      }
      case "dependencyEnded":
        journal.dependencies.set(event.job, event)
        break
      case "signalled": {
        const answer: Signal = { at, body: event.body }
        const signals = journal.signals.get(event.signal) ?? []
        signals.push(answer)
        journal.signals.set(event.signal, signals)
        unseen.push({ at, answer, undo: () => Object.assign(answer, { excused: true }) })
        break
      }
      case "requeued":
        for (const { undo } of latest.splice(0)) undo?.()
    }
  }
  return journal
}
