// The cron entries of an rrq.toml, as schedules.
import { checkName, checkQueue, compact } from "../../../core/checks.ts"
import { type Cron, checkCron, nextTick } from "../../../core/cron.ts"
import { InvalidOption } from "../../../core/errors.ts"
import { defineJob, type JobDefinition, withPayloadEncoder } from "../../../core/job.ts"
import { toJson } from "../../../core/json.ts"
import { NEVER } from "../../../core/rrq-cron.ts"
import type { ScheduleConfig } from "../../config/config.ts"
import type { RrqJobDefaults } from "../job-defaults.ts"
import { bareQueue } from "../names.ts"
import { isTable, type Table } from "./table.ts"

/** With each number as the file has it, since a runner's language tells `1.0` from `1`. */
const jsonOf = (value: unknown): string => {
  if (typeof value === "bigint") return String(value)
  if (typeof value === "number") return toJson(value).replace(/^-?\d+$/, "$&.0")
  if (Array.isArray(value)) return `[${value.map(jsonOf).join(",")}]`
  if (!isTable(value)) return toJson(value)
  const fields = Object.entries(value).map(([key, inner]) => `${toJson(key)}:${jsonOf(inner)}`)
  return `{${fields.join(",")}}`
}

const payloadOf = (entry: Table): string => {
  const key = entry.spelling("params", "kwargs")
  if (entry.has("params")) entry.noEffect("args", "params replaces it")
  const args = entry.has("params") || !entry.has("args") ? [] : entry.fields.args
  if (!Array.isArray(args)) return entry.refuse("args", "must be an array")
  const kwargs = entry.table(key).fields
  return entry.checked(key, () => jsonOf(args.length === 0 ? kwargs : { args, kwargs }))
}

const problemWith = (cron: Cron): string | undefined => {
  try {
    checkCron(cron, Date.now())
    return nextTick(cron, Date.now()) === NEVER ? "it matches no time to come" : undefined
  } catch (error) {
    if (error instanceof InvalidOption) return error.problem
    throw error
  }
}

/** RRQ's lock goes by the function, so entries that share one hold each other back. */
const uniqueByFunction = (job: JobDefinition): JobDefinition => ({
  ...job,
  internals: { ...job.internals, spec: { ...job.internals.spec, unique: `cron:${job.name}` } },
})

export const schedulesOf = (entries: ReadonlyArray<Table>, defaults: RrqJobDefaults): ReadonlyArray<ScheduleConfig> => {
  const namesakes = new Map<string, number>()
  return entries.flatMap((entry) => {
    const functionName = entry.text("function_name") ?? entry.refuse("function_name", "is required")
    const cron = entry.text("schedule") ?? entry.refuse("schedule", "is required")
    const queueName = bareQueue(entry.text("queue_name") ?? defaults.queue)
    const queue = entry.checked("queue_name", () => checkQueue(queueName))
    const payload = payloadOf(entry)
    const unique = entry.flag("unique") ?? false
    entry.warnOfUnknownKeys()

    const place = (namesakes.get(functionName) ?? 0) + 1
    namesakes.set(functionName, place)
    const name = entry.checked("function_name", () =>
      checkName(place === 1 ? functionName : `${functionName}:${place}`, "name"),
    )
    const fields = cron.trim().split(/\s+/).length
    const dialect = fields === 5 || cron.trim().startsWith("@") ? undefined : "rrq"
    // As in RRQ, a bad schedule does not stop the worker.
    const problem = problemWith({ name, cron, timezone: "UTC", dialect })
    if (problem !== undefined) {
      entry.warn("schedule", `never fires: ${problem}`)
      return []
    }
    const job = withPayloadEncoder(defineJob(functionName, { ...defaults, queue }), String)
    return [compact({ name, job: unique ? uniqueByFunction(job) : job, payload, cron, dialect, overlap: !unique })]
  })
}
