import { type ComponentChildren, type Context, createContext } from "preact"
import { useContext } from "preact/hooks"
import type { QueueStatus, Session } from "../../protocol.ts"
import type { Live } from "./live.ts"

export interface Question {
  readonly title: string
  readonly detail: ComponentChildren
  /** The label of the button that says yes. */
  readonly verb: string
  readonly danger?: boolean
}

/** What the frame around the pages gives them. */
export interface Shell {
  readonly session: Session
  readonly live: Live
  readonly queues: ReadonlyArray<QueueStatus>
  /** By Redis's clock, which is what every time on the page is by. */
  readonly now: number
  /** Changes after each action and each outage, when whatever has been loaded is stale. */
  readonly version: string
  /** Gives the fields of the question's form, or nothing if the answer is no. */
  readonly ask: (question: Question) => Promise<FormData | undefined>
  /** Runs an action, and shows the message that it gives or the way that it failed. */
  readonly report: (work: () => Promise<string | undefined>) => Promise<void>
}

export const ShellContext: Context<Shell> = createContext({} as Shell)

export const useShell = (): Shell => useContext(ShellContext)

/** Changes whenever something happens in the queue, or without one, in any. */
export const useChanges = (queue?: string): string =>
  useShell()
    .queues.filter(({ name }) => queue === undefined || name === queue)
    .map(({ position, counts }) => `${position}:${Object.values(counts)}`)
    .join()
