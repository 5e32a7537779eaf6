import { checkId, checkKeys, checkQueue, compact, isRecord, oneOf, optional } from "./checks.ts"
import { andThen, asPayload, type Eventually } from "./codec.ts"
import { type Duration, toMillis } from "./duration.ts"
import { InvalidOption, quote } from "./errors.ts"
import type { DependencyPolicy, JobSpec } from "./events.ts"
import { type JobPath, type JobRef, newJobId, pathOf } from "./ids.ts"
import { checkSettings, JOB_SETTINGS, type JobDefinition, type JobSettings } from "./job.ts"
import { Misfit, toJson } from "./json.ts"
import { checkBytes, checkLimit, LIMITS } from "./limits.ts"
import { type Command, DUPLICATE_POLICIES, type DuplicatePolicy } from "./store/commands.ts"

/** Options for one job. Each overrides its definition's. */
export interface EnqueueOptions extends JobSettings {
  /** Unique within the queue. Default: a generated one. With an id, enqueueing again is safe. */
  readonly id?: string
  /** What to do when the queue already has a job with this `id`. Default `"return"`, which gives that job. */
  readonly onDuplicate?: DuplicatePolicy
  /** Start no sooner than this long from now, by the store's clock. Default: at once. */
  readonly delay?: Duration
  /** Start no sooner than this: a Date, or milliseconds since 1970. Default, or if it is past: at once. */
  readonly runAt?: Date | number
  /** Cancel the job if it has not started this long after it was enqueued. Default: never. */
  readonly expiresIn?: Duration
  /** Any JSON object, up to 16 KiB. The handler gets it as `ctx.metadata`. Default: empty. */
  readonly metadata?: Readonly<Record<string, unknown>>
  /** Jobs with the same key run one at a time, in order, on whichever worker. Default: none, so no order is kept. */
  readonly key?: string
  /** While a job with this key is unfinished, or for `ttl` if that is longer, an enqueue gives that job instead. */
  readonly unique?: { readonly key: string; readonly ttl?: Duration }
  /** Run once, with the last payload, when no trigger has come for `window`, or `maxWait` after the first. */
  readonly debounce?: { readonly key: string; readonly window: Duration; readonly maxWait?: Duration }
  /** The first call in a window enqueues. The rest get that job, with the outcome `throttled`. */
  readonly throttle?: { readonly key: string; readonly window: Duration }
  /** The job waits until these have completed. They may be in any queue. Default: none. */
  readonly dependsOn?: ReadonlyArray<JobRef>
  /** For a dependency that fails, is cancelled or is removed. Default `"fail"`, which dead-letters this job. */
  readonly onDependencyFailure?: DependencyPolicy
}

export const ENQUEUE_OPTIONS = [
  ...JOB_SETTINGS,
  ...["id", "onDuplicate", "delay", "runAt", "expiresIn", "metadata", "key"],
  ...["unique", "debounce", "throttle", "dependsOn", "onDependencyFailure"],
]

/** Pairs that would each decide the same thing. */
const EXCLUSIVE: ReadonlyArray<readonly [keyof EnqueueOptions, keyof EnqueueOptions]> = [
  ["delay", "runAt"],
  ["debounce", "delay"],
  ["debounce", "runAt"],
  ["debounce", "throttle"],
  ["debounce", "unique"],
  ["debounce", "id"],
  ["debounce", "dependsOn"],
]

/** A checked job, ready for a store. */
export interface PreparedJob {
  readonly queue: string
  readonly command: Command<"enqueue">
}

const checkRunAt = (runAt: Date | number, option: string): number => {
  const time = runAt instanceof Date ? runAt.getTime() : runAt
  if (typeof time === "number" && time >= 0 && time <= 2 * LIMITS.duration) return Math.ceil(time)
  throw new InvalidOption({ option, problem: `must be a date from 1970 to 2169 (got ${quote(String(runAt))})` })
}

const checkMetadata = (metadata: Readonly<Record<string, unknown>>, option: string): JobSpec["metadata"] => {
  if (!isRecord(metadata)) {
    throw new InvalidOption({ option, problem: "must be an object" })
  }
  try {
    const text = toJson(metadata)
    checkBytes("metadataBytes", option, text)
    // JSON.stringify escapes only the surrogates that lack their other half.
    if (/(?<!\\)(\\\\)*\\ud[89a-f]/.test(text)) throw new Misfit([], "it holds broken Unicode")
    return JSON.parse(text)
  } catch (error) {
    if (!(error instanceof Misfit)) throw error
    throw new InvalidOption({
      option: `${option}${error.path && "."}${error.path}`,
      problem: `is invalid: ${error.message}`,
    })
  }
}

const checkDependencies = (jobs: ReadonlyArray<JobRef>, self: JobPath): ReadonlyArray<JobPath> | undefined => {
  if (!Array.isArray(jobs) || jobs.some((job) => typeof job !== "object" || job === null)) {
    throw new InvalidOption({ option: "dependsOn", problem: "must be a list of jobs, each { id, queue }" })
  }
  checkLimit("linksPerJob", "dependsOn", jobs.length)
  const paths = new Set(
    jobs.map(({ id, queue }) =>
      pathOf({ id: checkId(id, "dependsOn.id"), queue: checkQueue(queue, "dependsOn.queue") }),
    ),
  )
  if (paths.has(self)) throw new InvalidOption({ option: "dependsOn", problem: "must not name the job itself" })
  return paths.size === 0 ? undefined : [...paths]
}

const checkCombination = (options: EnqueueOptions): void => {
  for (const [one, other] of EXCLUSIVE) {
    if (options[one] !== undefined && options[other] !== undefined) {
      throw new InvalidOption({ option: one, problem: `cannot be combined with ${other}` })
    }
  }
  if (options.unique !== undefined) checkKeys(options.unique, ["key", "ttl"], "unique")
  if (options.debounce !== undefined) checkKeys(options.debounce, ["key", "window", "maxWait"], "debounce")
  if (options.throttle !== undefined) checkKeys(options.throttle, ["key", "window"], "throttle")
}

/** Such a job would be dropped every time, and in silence. */
const checkCanStart = ({ delay = 0, maxWait = delay, expiresIn }: Command<"enqueue">, option: string): void => {
  if (expiresIn === undefined || expiresIn > Math.min(delay, maxWait)) return
  const problem = `(${expiresIn}) must be longer than ${option} (${delay}): both count from the enqueue`
  throw new InvalidOption({ option: "expiresIn", problem })
}

const withOptions = (job: JobDefinition, body: string, options: EnqueueOptions): PreparedJob => {
  checkCombination(options)
  const { unique, debounce, throttle } = options
  const queue = optional(options.queue, "queue", checkQueue) ?? job.queue
  const id = optional(options.id, "id", checkId) ?? newJobId()
  const own: Partial<JobSpec> = compact({
    ...checkSettings(options),
    metadata: optional(options.metadata, "metadata", checkMetadata),
    key: optional(options.key, "key", checkId),
    unique: unique && checkId(unique.key, "unique.key"),
    debounce: debounce && checkId(debounce.key, "debounce.key"),
    dependsOn: optional(options.dependsOn, "dependsOn", (jobs) => checkDependencies(jobs, pathOf({ id, queue }))),
    onDependencyFailure: optional(options.onDependencyFailure, "onDependencyFailure", (policy, option) =>
      oneOf(policy, ["fail", "cancel", "continue"], option),
    ),
  })
  const command: Command<"enqueue"> = {
    type: "enqueue",
    id,
    spec: { ...job.internals.spec, ...own },
    body,
    onDuplicate: optional(options.onDuplicate, "onDuplicate", (policy, option) =>
      oneOf(policy, DUPLICATE_POLICIES, option),
    ),
    delay: debounce ? toMillis(debounce.window, "debounce.window") : optional(options.delay, "delay", toMillis),
    runAt: optional(options.runAt, "runAt", checkRunAt),
    expiresIn: optional(options.expiresIn, "expiresIn", (value, option) => toMillis(value, option, 1)),
    uniqueTtl: optional(unique?.ttl, "unique.ttl", toMillis),
    maxWait: optional(debounce?.maxWait, "debounce.maxWait", toMillis),
    throttle: throttle && {
      key: checkId(throttle.key, "throttle.key"),
      window: toMillis(throttle.window, "throttle.window", 1),
    },
  }
  checkCanStart(command, debounce ? "debounce.window" : "delay")
  return { queue, command }
}

/** An item of a batch is its own options, so its `payload` is passed over. */
const setsAnything = (options: EnqueueOptions): boolean => {
  for (const name in options) if (name !== "payload" && options[name as keyof EnqueueOptions] !== undefined) return true
  return false
}

export const checkDefinition = (job: JobDefinition): void => {
  if (job?.internals === undefined) throw new InvalidOption({ option: "The job", problem: "must come from defineJob" })
}

/** Checks a job and encodes its payload. Throws an `InputError`. `allowed` narrows the options that it takes. */
export const prepareJob = (
  job: JobDefinition,
  payload: unknown,
  options: EnqueueOptions | undefined,
  allowed: ReadonlyArray<string> = ENQUEUE_OPTIONS,
): Eventually<PreparedJob> => {
  checkDefinition(job)
  const { spec, payload: codec, maxPayloadBytes } = job.internals
  if (options !== undefined) checkKeys(options, allowed, "a job")
  return andThen(
    asPayload(job.name, () => codec.encode(payload)),
    (body) => {
      checkBytes("payloadBytes", "The payload", body, maxPayloadBytes)
      if (options !== undefined && setsAnything(options)) return withOptions(job, body, options)
      return { queue: job.queue, command: { type: "enqueue", id: newJobId(), spec, body } }
    },
  )
}

/** The same job with more in its spec, such as its parent. */
export const withSpec = ({ queue, command }: PreparedJob, more: Partial<JobSpec>): PreparedJob => ({
  queue,
  command: { ...command, spec: { ...command.spec, ...more } },
})
