import * as Effect from "effect/Effect"
import { checkKeys, checkQueue, flag, oneOf, optional, wholeNumber } from "../../core/checks.ts"
import { InvalidOption } from "../../core/errors.ts"
import { type JobInfo, toJobInfo } from "../../core/job-info.ts"
import { checkLimit } from "../../core/limits.ts"
import { JOB_STATES, type JobState } from "../../core/states.ts"
import type { StoreService } from "../../core/store/port.ts"
import type { Scored } from "../../core/views.ts"
import { readJobs } from "../calls.ts"
import { checkedOptions, type QueueError } from "./find.ts"

/** Which page of a queue's jobs `list` gives. */
export interface ListOptions {
  /** Default: every state, one after the other. */
  readonly state?: JobState
  /** Jobs on a page. Default 100, at most 1,000. */
  readonly limit?: number
  /** From the page before. It stays good while jobs come and go. Default: the first page. */
  readonly cursor?: string
  /** By when the job entered its state, or by when it is due if it is scheduled or retrying. Default `"oldest"` first. */
  readonly order?: "oldest" | "newest"
  /** Default true. When false, payloads, results and progress are left out, which keeps a page small. */
  readonly contents?: boolean
}

/** A page of `list`. It may be short, if jobs changed state while it was read. */
export interface JobPage {
  readonly jobs: ReadonlyArray<JobInfo>
  /** Absent on the last page. */
  readonly cursor?: string
}

type Place = Scored & { readonly state: JobState }

const writeCursor = ({ state, score, member }: Place): string =>
  Buffer.from(`${state}\t${score}\t${member}`).toString("base64url")

const readCursor = (cursor: string, states: ReadonlyArray<JobState>): Place => {
  const [name, score = "", member] = Buffer.from(String(cursor), "base64url").toString().split("\t")
  const state = states.find((known) => known === name)
  if (state !== undefined && /^\d{1,15}$/.test(score) && member) return { state, score: Number(score), member }
  throw new InvalidOption({ option: "cursor", problem: "must come from the page before, with the same state" })
}

export const listJobs = Effect.fnUntraced(function* (
  store: StoreService,
  queue: string,
  options: ListOptions = {},
): Effect.fn.Return<JobPage, QueueError> {
  const { states, limit, from, reverse, contents } = yield* checkedOptions(() => {
    checkQueue(queue)
    checkKeys(options, ["state", "limit", "cursor", "order", "contents"], "list")
    const states = options.state === undefined ? JOB_STATES : [oneOf(options.state, JOB_STATES, "state")]
    const limit = wholeNumber(options.limit ?? 100, "limit")
    checkLimit("pageSize", "limit", limit)
    return {
      ...{ states, limit },
      from: optional(options.cursor, "cursor", (cursor) => readCursor(cursor, states)),
      reverse: oneOf(options.order ?? "oldest", ["oldest", "newest"], "order") === "newest",
      contents: flag(options.contents ?? true, "contents"),
    }
  })

  // One more than the page, to learn whether it is the last.
  const places: Array<Place> = []
  for (const state of states.slice(from === undefined ? 0 : states.indexOf(from.state))) {
    if (places.length > limit) break
    const after = from?.state === state ? from : undefined
    const found = yield* store.query(queue, {
      type: "view",
      view: state,
      after,
      reverse,
      limit: limit + 1 - places.length,
    })
    places.push(...found.map((entry) => ({ ...entry, state })))
  }
  const page = places.slice(0, limit)
  const ids = page.map(({ member }) => member)
  const stored = yield* readJobs(store, queue, ids, contents)
  const jobs = stored.flatMap((job, index) =>
    job !== undefined && job.record.state === page[index]?.state ? [toJobInfo(queue, job)] : [],
  )
  return places.length > limit ? { jobs, cursor: writeCursor(page.at(-1) as Place) } : { jobs }
})
