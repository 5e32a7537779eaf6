import { randomBytes } from "node:crypto"

/** Names one job: an id is unique only within its queue. */
export interface JobRef {
  readonly id: string
  readonly queue: string
}

/** A `JobRef` as it is stored, `<queue>/<id>`. A queue's name never holds a slash. */
export type JobPath = string

export const pathOf = ({ queue, id }: JobRef): JobPath => `${queue}/${id}`

export const refOf = (path: JobPath): JobRef => {
  const slash = path.indexOf("/")
  return { id: path.slice(slash + 1), queue: path.slice(0, slash) }
}

/** Lower-case letters and digits, about five bits each. */
export const randomName = (length: number): string =>
  Array.from(randomBytes(length), (byte) => (byte % 36).toString(36)).join("")

const IDS_PER_STEM = 36 ** 2
let stem = ""
let stemTime = 0
let issued = IDS_PER_STEM

/**
 * Twenty characters: time, randomness and a counter. Ids from one process sort in the order they were made,
 * so listings keep that order within a millisecond. They are unique, but not secret.
 */
export const newJobId = (): string => {
  const now = Date.now()
  if (issued === IDS_PER_STEM || now > stemTime + 1000) {
    stemTime = Math.max(now, stemTime + 1)
    stem = stemTime.toString(36).padStart(8, "0") + randomName(10)
    issued = 0
  }
  return stem + (issued++).toString(36).padStart(2, "0")
}
