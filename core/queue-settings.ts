import { checkKeys, compact, flag, optional, wholeNumber } from "./checks.ts"
import { DEFAULTS } from "./defaults.ts"
import { type Duration, toMillis, toRetention } from "./duration.ts"

/** At most `max` starts in any span of `per`. */
export interface Rate<Time = Duration> {
  readonly max: number
  readonly per: Time
}

/** The oldest jobs go first once any of the three is passed. `bytes` counts payloads, results, errors and notes. */
export interface RetentionCaps<Time = Duration> {
  readonly age: Time
  readonly count: number
  readonly bytes: number
}

const RETAINED = ["completed", "cancelled", "failed", "subscribers"] as const

export type Retained = (typeof RETAINED)[number]

/** A queue's settings. They are kept in the store and hold across all workers. Times are milliseconds. */
export interface QueueSettings {
  /** Default false. While true, no job starts. Running jobs finish, and enqueueing goes on. */
  readonly paused?: boolean
  /** Jobs running at once, on all workers together. Default: no limit. */
  readonly concurrency?: number
  /** Starts on all workers together, retries included. Default: no limit. Jobs held back keep their place. */
  readonly rate?: Rate<number>
  /** Unfinished jobs that are not running. Past it, enqueue fails with `QueueFull`. Default: no limit. */
  readonly maxBacklog?: number
  /** Jobs of one key that may run at once. Default 1. Above 1, they start in order but may end in any. */
  readonly keyConcurrency?: number
  /** A rate for each key. Default: no limit. */
  readonly keyRate?: Rate<number>
  /** Default false. When true, a dead-lettered job holds up its key until it is requeued or removed. */
  readonly blockKeyOnFailure?: boolean
  /**
   * How long ended jobs are kept, by state. Default 24 hours, and 30 days for failed ones, within caps on count and
   * bytes. Under `subscribers`: how far retention waits for a named subscriber, as time since it was last seen,
   * events unread, and bytes over a state's cap.
   */
  readonly retention?: { readonly [Kind in Retained]?: Partial<RetentionCaps<number>> }
}

type Changes<Fields> = { readonly [Key in keyof Fields]?: Fields[Key] | null }

/** Changes to a queue's settings. What is left out stays as it is; `null` restores the default. */
export type QueueChanges<Time = Duration> = Changes<
  Omit<QueueSettings, "rate" | "keyRate" | "retention"> & {
    readonly rate: Rate<Time>
    readonly keyRate: Rate<Time>
    readonly retention: Changes<Record<Retained, Changes<RetentionCaps<Time>>>>
  }
>

const change = <Value, Checked>(
  value: Value | null | undefined,
  option: string,
  check: (value: Value, option: string) => Checked,
): Checked | null | undefined => (value === null ? null : optional(value, option, check))

const checkRate = (rate: Rate, option: string): Rate<number> => {
  checkKeys(rate, ["max", "per"], option)
  return { max: wholeNumber(rate.max, `${option}.max`), per: toMillis(rate.per, `${option}.per`, 1) }
}

const NO_CAP = 1e13

const checkCap = (cap: number, option: string): number =>
  cap === Number.POSITIVE_INFINITY ? NO_CAP : wholeNumber(cap, option, 0, NO_CAP)

const checkCaps = (caps: Changes<RetentionCaps>, option: string): Changes<RetentionCaps<number>> => {
  checkKeys(caps, ["age", "count", "bytes"], option)
  return compact({
    age: change(caps.age, `${option}.age`, toRetention),
    count: change(caps.count, `${option}.count`, checkCap),
    bytes: change(caps.bytes, `${option}.bytes`, checkCap),
  })
}

export const checkQueueChanges = (changes: QueueChanges): QueueChanges<number> => {
  const checked: QueueChanges<number> = {
    paused: change(changes?.paused, "paused", flag),
    concurrency: change(changes?.concurrency, "concurrency", wholeNumber),
    rate: change(changes?.rate, "rate", checkRate),
    maxBacklog: change(changes?.maxBacklog, "maxBacklog", (max, option) => wholeNumber(max, option, 0)),
    keyConcurrency: change(changes?.keyConcurrency, "keyConcurrency", wholeNumber),
    keyRate: change(changes?.keyRate, "keyRate", checkRate),
    blockKeyOnFailure: change(changes?.blockKeyOnFailure, "blockKeyOnFailure", flag),
    retention: change(changes?.retention, "retention", (retention, option) => {
      checkKeys(retention, RETAINED, option)
      return compact(
        Object.fromEntries(RETAINED.map((kind) => [kind, change(retention[kind], `${option}.${kind}`, checkCaps)])),
      )
    }),
  }
  checkKeys(changes, Object.keys(checked), "configure")
  return compact(checked)
}

export const retentionCaps = (settings: QueueSettings, kind: Retained): RetentionCaps<number> => ({
  ...DEFAULTS.retention[kind],
  ...settings.retention?.[kind],
})
