// Replies on their way back from the scripts.
import { timeOf } from "../../core/position.ts"
import type { JobRecord } from "../../core/record.ts"
import type { JobState, Priority } from "../../core/states.ts"
import type { Claim, ClaimedJob, Command, Refusal, Reply } from "../../core/store/commands.ts"
import type { BatchReply } from "../../core/store/port.ts"
import { parseSpec } from "./specs.ts"

type RecordFields = [
  JobState,
  Priority,
  string,
  string,
  string,
  string,
  string,
  string,
  string,
  string,
  string,
  string,
  string,
]

/** The layout is set by `lua/lib/record.lua`. Undefined for a text that does not fit it. */
export const parseRecord = (id: string, text: string): JobRecord | undefined => {
  const fields = text.split("\t")
  if (fields.length !== 13) return undefined
  const [state, priority, attempt, maxAttempts, events, bytes, first, since, last, startedAt, token, name, extra] =
    fields as RecordFields
  const record: { -readonly [Field in keyof JobRecord]: JobRecord[Field] } = {
    id,
    name,
    state,
    priority,
    attempt: Number(attempt),
    maxAttempts: Number(maxAttempts),
    events: Number(events),
    bytes: Number(bytes),
    first,
    since,
    last,
  }
  if (startedAt !== "") record.startedAt = timeOf(startedAt)
  if (token !== "") record.token = token
  try {
    return extra === "" ? record : Object.assign(record, JSON.parse(extra))
  } catch {
    return undefined
  }
}

export interface ScriptReply extends BatchReply {
  /** The call was the queue's first. */
  readonly created: boolean
}

/** The first text is the replies as JSON. Each claimed job adds three more: its record, spec and payload. */
export const decodeReply = (commands: ReadonlyArray<Command>, texts: ReadonlyArray<string>): ScriptReply => {
  let read = 0
  const nextText = (): string => texts[read++] as string
  const claimedJob = (id: string): ClaimedJob => ({
    record: parseRecord(id, nextText()) as JobRecord,
    spec: parseSpec(nextText()),
    body: nextText(),
  })
  const reply: ScriptReply & { replies: Array<Reply | Refusal> } = JSON.parse(nextText())
  commands.forEach(({ type }, index) => {
    if (type !== "claim") return
    const { ids = [], ...rest } = reply.replies[index] as Omit<Claim, "jobs"> & { ids?: ReadonlyArray<string> }
    reply.replies[index] = { ...rest, jobs: ids.map(claimedJob) }
  })
  return reply
}
