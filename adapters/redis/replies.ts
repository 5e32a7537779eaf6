// Commands on their way to the scripts, and replies on their way back.
import type { JobSpec } from "../../core/events.ts"
import type { JobRecord } from "../../core/record.ts"
import type { JobState, Priority } from "../../core/states.ts"
import type { Claim, ClaimedJob, Command, Refusal, Reply } from "../../core/store/commands.ts"
import type { BatchReply } from "../../core/store/port.ts"

/** Jobs of one kind mostly share a spec, so the last conversion is worth keeping. */
const rememberLast = <From, To>(convert: (from: From) => To): ((from: From) => To) => {
  let last: { readonly from: From; readonly to: To } | undefined
  return (from) => {
    if (last?.from !== from) last = { from, to: convert(from) }
    return last.to
  }
}

// A spec crosses as text, and is stored as that text: Lua's JSON would not give metadata back unchanged.
const specText = rememberLast((spec: JobSpec) => JSON.stringify(spec))
const sharedSpec = rememberLast((text: string): JobSpec => JSON.parse(text))

// Metadata reaches handlers, and what one of them does to it must not show in another job.
const parseSpec = (text: string): JobSpec => (text.includes('"metadata"') ? JSON.parse(text) : sharedSpec(text))

const fieldsOf = (command: Command): object => {
  if ("spec" in command) return { ...command, spec: specText(command.spec), body: undefined }
  if (command.type === "fireSchedule") {
    return { ...command, jobs: command.jobs.map((job) => ({ ...job, spec: specText(job.spec) })), body: undefined }
  }
  return "body" in command ? { ...command, body: undefined } : command
}

export interface CallHeader {
  readonly lane: string
  readonly sequence: number
  readonly now: number | undefined
}

/** The commands as JSON, then each one's body as an argument of its own, which Lua never decodes. */
export const encodeCall = (header: CallHeader, commands: ReadonlyArray<Command>): ReadonlyArray<string> => {
  const args = [JSON.stringify({ ...header, commands: commands.map(fieldsOf) })]
  for (const command of commands) args.push(("body" in command && command.body) || "")
  return args
}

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
  if (startedAt !== "") record.startedAt = Number(startedAt)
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
