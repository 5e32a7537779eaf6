// What a pool, its processes and their links share.
import type * as Effect from "effect/Effect"
import type { Attempt } from "../../actors/run/attempt.ts"
import type { RemoteFailure } from "./errors.ts"
import type { ProcessGroup, SpawnRequest } from "./process/group.ts"

/** What a handler in this process would have returned. */
export type Outcome = Effect.Effect<unknown, unknown>

/** One attempt on its way through a pool. */
export interface Call {
  /** The protocol's `request_id`. */
  readonly id: string
  readonly attempt: Attempt
  readonly handler: string
  /** JSON text. */
  readonly payload: string
  /** Only the first outcome counts, and none once the attempt has been stopped. */
  readonly finish: (outcome: Outcome) => void
}

/** The way to a process that is ready. */
export interface Link {
  send(call: Call): void
  /** Gives false if the runner could not be told. */
  cancel(call: Call): Promise<boolean>
  close(): void
}

/** What a link, and the code that opens it, need from their process. */
export interface LinkOwner {
  /** Aborted once the process is being stopped. */
  readonly signal: AbortSignal
  readonly stopped: Promise<void>
  /** Starts the program. The owner sees to its output and its end. */
  spawn(request: SpawnRequest): ProcessGroup
  answered(call: Call, outcome: Outcome): void
  /** The process is of no more use, and its calls fail. `problem` reads on from "the runner". */
  broke(problem: string): void
  /** The same, but the process is probably exiting, and its exit code would say more. */
  hungUp(): void
  fault(problem: string): RemoteFailure
}

/** Opens one place in a pool, again and again. It rejects with an error whose message reads on from "the runner". */
export type Launch = (owner: LinkOwner) => Promise<Link>
