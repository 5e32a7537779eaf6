import { checkKeys, checkName, compact, flag, oneOf, optional, wholeNumber } from "./checks.ts"
import { andThen, type Eventually } from "./codec.ts"
import type { Cron, MissedTicks } from "./cron.ts"
import { type EnqueueOptions, prepareJob } from "./enqueue.ts"
import type { JobSpec } from "./events.ts"
import { JOB_SETTINGS, type JobDefinition, type JobSettings } from "./job.ts"
import { STEP } from "./limits.ts"
import type { Command } from "./store/commands.ts"

/** When a schedule fires, and the options of its jobs. */
export interface ScheduleOptions extends JobSettings, Pick<EnqueueOptions, "metadata" | "key" | "expiresIn"> {
  /** Five fields, six with seconds first, or `@daily` and its kin. */
  readonly cron: string
  /** An IANA name, such as `"Europe/Paris"`. Default `"UTC"`. */
  readonly timezone?: string
  /** Ticks that passed while no worker ran: `"skip"` (default), `"once"`, or `{ catchUp: n }` for the latest n. */
  readonly missed?: MissedTicks
  /** Default true. When false, a tick is skipped while the job of an earlier one is unfinished. */
  readonly overlap?: boolean
  /** @internal For an entry of rrq.toml. */
  readonly dialect?: Cron["dialect"]
}

/** What is stored of a schedule. */
export interface Schedule extends Cron {
  readonly missed: MissedTicks
  readonly overlap: boolean
  readonly spec: JobSpec
  readonly body: string
  readonly expiresIn?: number
}

const JOB_OPTIONS = [...JOB_SETTINGS, "metadata", "key", "expiresIn"]

const checkMissed = (missed: MissedTicks, option: string): MissedTicks => {
  if (typeof missed !== "object") return oneOf(missed, ["skip", "once"], option)
  checkKeys(missed, ["catchUp"], option)
  return { catchUp: wholeNumber(missed.catchUp, `${option}.catchUp`, 1, STEP.jobs) }
}

/** Checks all but the expression and the zone, which `checkCron` does. Throws an `InputError`. */
export const prepareSchedule = (
  name: string,
  job: JobDefinition,
  payload: unknown,
  options: ScheduleOptions,
): Eventually<{ readonly queue: string; readonly schedule: Schedule }> => {
  checkName(name, "A schedule's name")
  const known = ["cron", "timezone", "missed", "overlap", ...JOB_OPTIONS]
  checkKeys(options, options?.dialect === "rrq" ? [...known, "dialect"] : known, "a schedule")
  const { cron, timezone = "UTC", dialect, missed, overlap, ...jobOptions } = options
  return andThen(prepareJob(job, payload, jobOptions), ({ queue, command: { spec, body, expiresIn } }) => ({
    queue,
    schedule: compact({
      ...{ name, cron, timezone, dialect },
      missed: optional(missed, "missed", checkMissed) ?? "skip",
      overlap: optional(overlap, "overlap", flag) ?? true,
      ...{ spec, body, expiresIn },
    }),
  }))
}

/** The job of one tick, less its payload. */
export const scheduledJob = (
  { name, spec, overlap, expiresIn }: Schedule,
  id: string,
): Omit<Command<"enqueue">, "type" | "body"> =>
  compact({
    id,
    expiresIn,
    spec: { ...spec, schedule: name, ...(!overlap && { unique: spec.unique ?? `cron:${name}` }) },
  })

export const tickId = (name: string, tick: number): string => `cron:${name}:${new Date(tick).toISOString()}`
