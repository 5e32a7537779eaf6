import { quote } from "../../core/errors.ts"
import type { Arrival, Handover } from "./handover.ts"

/** Something that the operator should know of one job, or of one key. */
export interface Remark {
  /** `left`: it is still in RRQ. `unreadable`: it is among the dead letters. `renamed`: it has another id. */
  readonly type: "left" | "unreadable" | "renamed"
  readonly message: string
}

export interface ImportReport {
  /** Jobs moved, by queue. */
  readonly queues: Readonly<Record<string, Readonly<Record<Arrival, number>>>>
  readonly moved: number
  /** Ids that stood for no job: the hash had expired, or the job was listed twice. They were removed. */
  readonly dropped: number
  /** Jobs that an RRQ worker holds. */
  readonly running: number
  /** Jobs and keys that cannot be moved. Each had a remark. */
  readonly left: number
  /** Endings shown to RRQ's producers. */
  readonly writtenBack: number
}

/** Keeps count while an import runs. */
export class Tally {
  dropped = 0
  moved = 0
  writtenBack = 0
  /** By source, as of the latest look at it. */
  readonly running = new Map<string, number>()
  readonly #queues = new Map<string, Record<Arrival, number>>()
  readonly #left = new Set<string>()
  readonly #remark: (remark: Remark) => void

  constructor(remark: (remark: Remark) => void) {
    this.#remark = remark
  }

  readonly arrived = ({ queue, arrival, mark, flaw }: Handover, id: string): void => {
    const counts = this.#queues.get(queue) ?? { waiting: 0, deferred: 0, retrying: 0, dead: 0 }
    this.#queues.set(queue, counts)
    counts[arrival]++
    this.moved++
    const job = `Job ${quote(mark.id)} of queue ${quote(queue)}`
    if (flaw !== undefined) this.#remark({ type: "unreadable", message: `${job} goes to the dead letters: ${flaw}` })
    if (id !== mark.id) {
      this.#remark({ type: "renamed", message: `${job} gets the id ${quote(id)}, since another job has its own` })
    }
  }

  /** Each is remarked on once, however often it is met. */
  leave(key: string, id: string | undefined, reason: string): void {
    const name = JSON.stringify([key, id])
    if (this.#left.has(name)) return
    this.#left.add(name)
    const subject = id === undefined ? `The key ${quote(key)}` : `Job ${quote(id)} in ${quote(key)}`
    this.#remark({ type: "left", message: `${subject} stays in RRQ. ${reason}` })
  }

  get report(): ImportReport {
    const { moved, dropped, writtenBack } = this
    const queues = Object.fromEntries([...this.#queues].sort(([a], [b]) => a.localeCompare(b)))
    const running = [...this.running.values()].reduce((sum, count) => sum + count, 0)
    return { queues: structuredClone(queues), moved, dropped, running, left: this.#left.size, writtenBack }
  }
}
