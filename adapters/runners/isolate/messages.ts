// Between a worker and the processes that run its own handlers: frames on file descriptor 3, which stock runners never see.
import type { Settlement } from "../../../actors/run/settlement.ts"
import { JobCancelled, JobInterrupted, JobTimedOut } from "../../../core/errors.ts"
import type { ClaimedJob, Command, Refusal, Reply } from "../../../core/store/commands.ts"

export const DESCRIPTOR = 3

/** The largest payload, with every byte of it escaped. */
export const MAX_MESSAGE_BYTES = 128 * 1024 * 1024

/** An error that stops an attempt, as JSON. */
export type StopReason = { readonly _tag?: string } & ConstructorParameters<typeof JobTimedOut>[0] &
  ConstructorParameters<typeof JobCancelled>[0]

export interface RunMessage {
  readonly type: "run"
  readonly call: string
  readonly worker: string
  readonly queue: string
  readonly claimed: ClaimedJob
  readonly timeout: number
  readonly timeLeft: number
}

export type ToChild =
  /** Always first. It may hold a password, which the command line would show to all. */
  | { readonly type: "start"; readonly input: unknown }
  | RunMessage
  | { readonly type: "cancel"; readonly call: string; readonly reason: StopReason }
  | { readonly type: "reply"; readonly write: number; readonly reply: Reply | Refusal }

export type ToParent =
  | { readonly type: "ready" }
  | { readonly type: "write"; readonly call: string; readonly write: number; readonly command: Command }
  /** With no settlement, it answers a cancel. */
  | { readonly type: "ended"; readonly call: string; readonly settlement?: Settlement }

/** So that `ctx.signal.reason` is what it would be in the worker's own process. */
export const errorFor = ({ _tag, ...facts }: StopReason): Error => {
  if (_tag === "JobTimedOut") return new JobTimedOut(facts)
  if (_tag === "JobCancelled") return new JobCancelled(facts)
  return new JobInterrupted({ reason: String(facts.reason) === "leaseLost" ? "leaseLost" : "shutdown" })
}
