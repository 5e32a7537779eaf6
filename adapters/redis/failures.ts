// What Redis's and ioredis's errors mean for a call.
import { StoreUnavailable } from "../../core/errors.ts"
import { FORMAT } from "./keys.ts"

const WRONG_NODE =
  /^(READONLY|LOADING|MASTERDOWN|CLUSTERDOWN|TRYAGAIN|MOVED|ASK) |^ERR Can not run script with write flag/

const NOT_NOW = /^(ERR )?REBUILDING|^BUSY /

export const isReply = (error: Error): boolean => error.name === "ReplyError"

/** The connection is gone, or its node is not the one to ask. */
export const needsFreshClient = (error: Error): boolean => !isReply(error) || WRONG_NODE.test(error.message)

export const isWorthRetrying = (error: Error): boolean => needsFreshClient(error) || NOT_NOW.test(error.message)

/** A refusal comes before any write, unless it is raised in mid-script. */
export const provesUnwritten = (error: Error): boolean => isReply(error) && !error.message.includes("script:")

export const describeFailure = (address: string, error: Error, outcomeUnknown: boolean): StoreUnavailable => {
  const fail = (reason: StoreUnavailable["reason"], message: string): StoreUnavailable =>
    new StoreUnavailable({ reason, message, outcomeUnknown })
  if (error instanceof StoreUnavailable) return fail(error.reason, error.message)
  const text = error.message || (error as NodeJS.ErrnoException).code || error.name
  const format = /NEWERFORMAT (\d+)/.exec(text)?.[1]
  if (format !== undefined) {
    const message = `The queue is stored in format ${format}, and this reelq reads format ${FORMAT}: upgrade reelq`
    return fail("newerFormat", message)
  }
  if (/^(ERR )?REBUILDING/.test(text)) {
    return fail("rebuilding", "The queue is being rebuilt. If that was cut short, run rebuild again")
  }
  if (/^OOM /.test(text)) {
    return fail("outOfMemory", `Redis at ${address} is at its maxmemory, and takes no new jobs until some have gone`)
  }
  return needsFreshClient(error)
    ? fail("unreachable", `Cannot reach Redis at ${address}: ${text}`)
    : fail("rejected", `Redis at ${address} refused: ${text}`)
}
