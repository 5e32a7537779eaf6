import type { JobSpec } from "../../core/events.ts"

/** What an imported job carries as `metadata.rrq`. */
export interface RrqMark {
  /** Its id in RRQ. */
  readonly id: string
  /** Tells this import of it from any other, since RRQ may queue an id again. */
  readonly handover: string
  readonly enqueuedAt?: number
  /** It was a dead letter already. */
  readonly dead?: true
}

/** A copy made by `rerun` has the metadata, but is not RRQ's job. */
export const markOf = (spec: JobSpec | undefined): RrqMark | undefined =>
  spec?.origin === undefined ? (spec?.metadata?.rrq as RrqMark | undefined) : undefined
