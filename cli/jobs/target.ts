import { locate } from "../../actors/client/find.ts"
import type { JobRef } from "../../core/ids.ts"
import type { Session } from "../connection.ts"
import { Failure, messageOf, tagOf } from "../failure.ts"
import type { ConnectionFlags } from "../options.ts"

/** The input of a command on one job. */
export interface JobInput extends ConnectionFlags {
  readonly id: string
  readonly queue?: string
}

/** `flag` is the one that says which queue is meant. */
export const findJobRef = ({ store, run }: Session, { id, queue }: JobInput, flag = "--queue"): Promise<JobRef> =>
  run(locate(store, queue === undefined ? id : { id, queue })).catch((error) => {
    throw tagOf(error) === "AmbiguousJob" ? new Failure(`${messageOf(error)}, with ${flag}`) : error
  })
