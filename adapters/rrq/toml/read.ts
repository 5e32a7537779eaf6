// From an rrq.toml to a config under which RRQ's meanings hold.
import { checkName, checkQueue, compact } from "../../../core/checks.ts"
import { checkAttribute, checkPath } from "../../../core/correlation.ts"
import { InvalidOption } from "../../../core/errors.ts"
import type { Config, WatchConfig } from "../../config/config.ts"
import { endpointOf } from "../../redis/options.ts"
import type { RunnerPolicy } from "../../runners/options.ts"
import { attemptsOf, millisOf, RRQ_JOB_DEFAULTS, type RrqJobDefaults, retentionOf } from "../job-defaults.ts"
import { bareDlq, bareQueue } from "../names.ts"
import { schedulesOf } from "./cron.ts"
import { TomlDocument } from "./document.ts"
import { runnersOf, type Use } from "./runners.ts"
import { Table } from "./table.ts"
import { loggingOf, overridden, type Variables } from "./variables.ts"

const IDLE_KEYS: Readonly<Record<string, string>> = {
  default_lock_timeout_extension_seconds: "a running job has a short lease, which its worker renews",
  default_unique_job_lock_ttl_seconds: "a unique cron job holds its key until it ends",
  default_poll_delay_seconds: "workers are woken, and do not poll",
  worker_health_check_interval_seconds: "heartbeats and crash recovery keep their own pace",
  worker_health_check_ttl_buffer_seconds: "heartbeats and crash recovery keep their own pace",
  expected_job_ttl: "RRQ does not use it either",
}

const IGNORED_BY_WATCH = [
  ...[".git", ".venv", "target", "dist", "build"],
  ...["__pycache__", ".pytest_cache", ".mypy_cache", ".ruff_cache"],
]

const urlOf = (root: Table): string | undefined => {
  const url = root
    .text("redis_dsn")
    ?.trim()
    .replace(/^valkey(s?):/, "redis$1:")
  root.checked("redis_dsn", () => endpointOf({ url }))
  return url
}

const jobDefaultsOf = (root: Table): RrqJobDefaults => {
  const usual = RRQ_JOB_DEFAULTS
  const queue = bareQueue(root.text("default_queue_name") ?? usual.queue)
  const dlq = bareDlq(root.text("default_dlq_name") ?? usual.deadLetterQueue)
  const max = root.seconds("max_retry_delay_seconds") ?? usual.backoff.max
  return {
    queue: root.checked("default_queue_name", () => checkQueue(queue)),
    deadLetterQueue: root.checked("default_dlq_name", () => checkName(dlq, "name")),
    maxAttempts: attemptsOf(root.whole("default_max_retries") ?? usual.maxAttempts),
    timeout: millisOf(root.whole("default_job_timeout_seconds", 1) ?? usual.timeout / 1000),
    retention: retentionOf(root.whole("default_result_ttl_seconds") ?? usual.retention / 1000),
    backoff: {
      base: Math.min(max, root.seconds("base_retry_delay_seconds") ?? usual.backoff.base),
      max,
      jitter: false,
    },
  }
}

const policyOf = (root: Table, { timeout, backoff }: RrqJobDefaults): RunnerPolicy => {
  const connectTimeout = root.whole(root.spelling("runner_connect_timeout_ms", "executor_connect_timeout_ms")) ?? 0
  return compact({
    connectTimeout: connectTimeout > 0 ? millisOf(connectTimeout / 1000) : undefined,
    killGrace: root.seconds("runner_shutdown_term_grace_seconds"),
    cancelBeforeStop: root.flag("runner_enable_inflight_cancel_hints") ?? false,
    captureOutput: root.flag("capture_runner_output") ?? false,
    ...{ routedOnly: true, retryOnTimeout: false, timeout, backoff },
  })
}

const watchOf = (watch: Table): WatchConfig => {
  const config = compact({
    path: watch.text("path"),
    include: watch.texts("include_patterns") ?? ["*.py", "*.toml"],
    ignore: watch.texts("ignore_patterns") ?? IGNORED_BY_WATCH,
    gitignore: !watch.flag("no_gitignore"),
    before: watch.commands("pre_restart_cmds"),
    beforeCwd: watch.text("pre_restart_cwd"),
    beforeTimeout: watch.seconds("pre_restart_timeout_seconds", 0.001),
  })
  watch.warnOfUnknownKeys()
  return config
}

/** RRQ carries on without a mapping that it cannot use. */
const mappingOf = (table: Table, key: string, name: string): ReadonlyArray<readonly [string, string]> => {
  const path = (table.text(key) ?? "").trim().replace(/^params\./, "")
  try {
    return [[checkAttribute(name, "its name"), checkPath(path, "it")]]
  } catch (error) {
    if (!(error instanceof InvalidOption)) throw error
    table.noEffect(key, `${error.option} ${error.problem}`)
    return []
  }
}

/** In TOML, `session.id = "…"` is a table with one key. An attribute's name is meant. */
const mappingsOf = (table: Table, stem = ""): ReadonlyArray<readonly [string, string]> =>
  table.keys.flatMap((key) =>
    typeof table.fields[key] === "object"
      ? mappingsOf(table.table(key), `${stem}${key}.`)
      : mappingOf(table, key, `${stem}${key}`.trim()),
  )

const rootOf = (document: TomlDocument, variables: Variables): Table => {
  const top = new Table(document, [], document.fields)
  if (!top.has("rrq")) return overridden(document, [], top.fields, variables)
  for (const [key] of top.unknownKeys()) top.noEffect(key, "it is outside [rrq]")
  return overridden(document, ["rrq"], top.table("rrq").fields, variables)
}

export interface RrqConfig {
  readonly config: Config
  readonly warnings: ReadonlyArray<string>
}

/** `file` names the text in messages. Throws `InvalidRrqConfig`. */
export const readRrqToml = (text: string, file: string, variables: Variables, use: Partial<Use> = {}): RrqConfig => {
  const document = new TomlDocument(text, file)
  const root = rootOf(document, variables)
  const defaults = jobDefaultsOf(root)
  const correlation = mappingsOf(root.table("correlation_mappings"))
  const config = compact({
    url: urlOf(root),
    queues: [defaults.queue],
    rrqDefaults: defaults,
    concurrency: root.whole("worker_concurrency", 1, 100_000),
    shutdownGrace: root.seconds("worker_shutdown_grace_period_seconds"),
    ...runnersOf(root, use),
    runnerPolicy: policyOf(root, defaults),
    correlation: correlation.length === 0 ? undefined : Object.fromEntries(correlation),
    schedules: schedulesOf(root.tables("cron_jobs"), defaults),
    watch: watchOf(root.table("watch")),
    ...loggingOf(variables),
  })
  for (const [key, reason] of Object.entries(IDLE_KEYS)) root.noEffect(key, reason)
  root.warnOfUnknownKeys()
  return { config, warnings: document.warnings }
}
