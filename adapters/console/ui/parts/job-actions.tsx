import type { VNode } from "preact"
import { hasEnded } from "../../../../core/states.ts"
import type { JobRow } from "../../protocol.ts"
import { Failure, perform } from "../lib/api.ts"
import { go, jobLink, link } from "../lib/route.ts"
import { Action } from "./bits.tsx"

interface Props {
  readonly job: JobRow
  /** On the job's own page, where there is room for all that can be done. */
  readonly full?: boolean
}

const SignalFields = ({ job }: Props): VNode => (
  <>
    <label>
      Name
      <input name="name" required defaultValue={job.waitingFor?.signals?.[0]} />
    </label>
    <label>
      Payload, as JSON
      <textarea name="payload" rows={4} placeholder="Optional" />
    </label>
  </>
)

const parsePayload = (text: string): unknown => {
  try {
    return text.trim() === "" ? undefined : JSON.parse(text)
  } catch (error) {
    throw new Failure({ type: "InvalidJson", message: `The payload is not JSON: ${(error as Error).message}` })
  }
}

export const JobActions = ({ job, full }: Props): VNode => {
  const { id, queue, state } = job
  const ref = { id, queue }
  const subject = <code>{id}</code>
  const erase = state === "failed" ? "Purge" : "Remove"

  const signal = async (answer: FormData): Promise<string> => {
    const payload = parsePayload(String(answer.get("payload")))
    await perform("signal", { ...ref, name: String(answer.get("name")), payload })
    return "Signal sent"
  }
  const rerun = async (): Promise<string> => {
    go(jobLink(await perform("rerun", ref)))
    return "Enqueued a copy"
  }
  const remove = async (): Promise<string> => {
    await perform("remove", { ...ref, state })
    if (full) go(link("jobs", { queue, state }))
    return `${erase}d 1 job`
  }

  return (
    <div class="buttons">
      {state === "failed" && (
        <Action kind={full ? "primary" : undefined} run={() => perform("requeue", ref).then(() => "Requeued 1 job")}>
          Requeue
        </Action>
      )}
      {full && !hasEnded(state) && (
        <Action question={{ title: "Send a signal", detail: <SignalFields job={job} />, verb: "Send" }} run={signal}>
          Signal
        </Action>
      )}
      {full && hasEnded(state) && (
        <Action
          question={{ title: "Run it again?", detail: "A new job gets the same payload and options.", verb: "Rerun" }}
          run={rerun}
        >
          Rerun
        </Action>
      )}
      {!hasEnded(state) && (
        <Action
          kind="danger"
          question={{
            ...{ title: "Cancel this job?", verb: "Cancel job", danger: true },
            detail: <>{subject} ends for good, along with the children that it awaits.</>,
          }}
          run={() => perform("cancel", ref).then(() => "Cancelled 1 job")}
        >
          Cancel
        </Action>
      )}
      {(state === "failed" || (full && hasEnded(state))) && (
        <Action
          kind="danger"
          question={{
            ...{ title: `${erase} this job?`, verb: erase, danger: true },
            detail: <>{subject} and its history are deleted for good.</>,
          }}
          run={remove}
        >
          {erase}
        </Action>
      )}
    </div>
  )
}
