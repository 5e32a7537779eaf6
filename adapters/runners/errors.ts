import * as Data from "effect/Data"
import { quote } from "../../core/errors.ts"

/** A runner sent something that the protocol does not allow. Nothing more is read from it. */
export class ProtocolBroken extends Data.TaggedError("ProtocolBroken")<{
  /** It reads on from "the runner". */
  readonly message: string
}> {}

/** A runner would not start, so neither does the worker. */
export class RunnerUnavailable extends Data.TaggedError("RunnerUnavailable")<{
  readonly runner: string
  readonly problem: string
}> {
  override get message(): string {
    return `Runner ${quote(this.runner)} did not start: it ${this.problem}`
  }
}

/** A failure to record for a job. It is no `Error`, since the worker's stack says nothing about another process. */
export interface RemoteFailure extends Error {
  readonly _tag: string
  /** The `type`, `code` and `details` that the runner gave. */
  readonly data?: object
}

export const remoteFailure = (name: string, message: string, data?: object): RemoteFailure => ({
  _tag: name,
  name,
  message,
  data,
})

export const runnerFault = (runner: string, problem: string): RemoteFailure =>
  remoteFailure("RunnerFault", `Runner ${quote(runner)} ${problem}`)
