// What every command shares.
import type { JobRecord } from "../../../core/record.ts"
import type { Command, CommandType, Refusal, Reply } from "../../../core/store/commands.ts"
import { type Call, load } from "./call.ts"

export type Handlers<Type extends CommandType> = {
  readonly [T in Type]: (call: Call, command: Command<T>) => Reply<T> | Refusal
}

type Act<Fields, Result> = (call: Call, job: JobRecord, command: Fields) => Result

export const DONE = {}
export const NOT_FOUND: Refusal = { refused: "notFound" }
export const SUPERSEDED: Refusal = { refused: "superseded" }
export const TOO_MANY_EVENTS: Refusal = { refused: "tooManyEvents" }

export const wrongState = ({ state }: JobRecord): Refusal => ({ refused: "wrongState", state })

/** Wraps a command that acts on the job with its id. */
export const onJob =
  <Fields extends { readonly id: string }, Result>(act: Act<Fields, Result>) =>
  (call: Call, command: Fields): Result | Refusal => {
    const job = load(call, command.id)
    return job === undefined ? NOT_FOUND : act(call, job, command)
  }

/** Wraps a worker's write, which counts only while its lease does. */
export const onLease =
  <Fields extends { readonly id: string; readonly token: string }, Result>(act: Act<Fields, Result>) =>
  (call: Call, command: Fields): Result | Refusal => {
    const job = load(call, command.id)
    return job?.state === "active" && job.token === command.token ? act(call, job, command) : { refused: "leaseLost" }
  }
