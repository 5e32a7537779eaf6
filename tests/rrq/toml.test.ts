import { describe, expect, it } from "vitest"
import { readRrqToml } from "../../adapters/rrq/toml/read.ts"
import type { Use } from "../../adapters/rrq/toml/runners.ts"
import { checkConfig } from "../../cli/config/check.ts"
import { LIMITS } from "../../core/limits.ts"

const read = (text: string, variables: Record<string, string> = {}, use?: Partial<Use>) => {
  const result = readRrqToml(text, "rrq.toml", variables, use)
  checkConfig(result.config)
  return result
}

const PYTHON = '[runners.python]\ncmd = ["run"]\ntcp_port = 9000\n'

describe("rrq.toml", () => {
  it("has RRQ's defaults", () => {
    const backoff = { base: 5000, max: 3_600_000, jitter: false }
    expect(read(PYTHON)).toMatchObject({
      config: {
        ...{ queues: ["default"], defaultRunner: "python", runnerMode: "managed", logFormat: "json" },
        rrqDefaults: { deadLetterQueue: "default", maxAttempts: 5, timeout: 300_000, retention: 86_400_000, backoff },
        runnerPolicy: { cancelBeforeStop: false, captureOutput: false, routedOnly: true, retryOnTimeout: false },
        watch: { include: ["*.py", "*.toml"], gitignore: true },
      },
      warnings: [],
    })
  })

  it("carries over each key that has a meaning here", () => {
    const { config, warnings } = read(`
      [rrq]
      redis_dsn = "rediss://cache.internal:6380/2"
      default_queue_name = "rrq:queue:main"
      default_dlq_name = "rrq:dlq:morgue"
      default_max_retries = 0
      default_job_timeout_seconds = 20
      default_result_ttl_seconds = -1
      base_retry_delay_seconds = 90
      max_retry_delay_seconds = 1.5
      default_runner_name = "node"
      runner_connect_timeout_ms = 2500
      runner_shutdown_term_grace_seconds = 0.25
      runner_enable_inflight_cancel_hints = true
      capture_runner_output = true
      worker_shutdown_grace_period_seconds = 3.0
      [rrq.runners.node]
      type = "socket"
      cmd = ["node", "runner.js"]
      tcp_port = 9000
      pool_size = 2
      max_in_flight = 8
      env = { MODE = "fast" }
      cwd = "app"
      response_timeout_seconds = 1.5
      [rrq.routing]
      "rrq:queue:mail" = "node"
      [rrq.correlation_mappings]
      "user.id" = "params.user.id"
      session.id = "session"
      [rrq.watch]
      path = "src"
      include_patterns = ["*.js"]
      ignore_patterns = ["tmp"]
      no_gitignore = true
      pre_restart_cmds = [["make", "all"]]
      pre_restart_cwd = "."
      pre_restart_timeout_seconds = 60`)
    const backoff = { base: 1500, max: 1500, jitter: false }
    expect(warnings).toEqual([])
    expect(config).toEqual({
      ...{ url: "rediss://cache.internal:6380/2", queues: ["main"], shutdownGrace: 3000, schedules: [] },
      rrqDefaults: {
        queue: "main",
        deadLetterQueue: "morgue",
        maxAttempts: 1,
        timeout: 20_000,
        retention: LIMITS.duration,
        backoff,
      },
      runners: {
        node: {
          ...{ protocol: "tcp", command: ["node", "runner.js"], port: 9000, poolSize: 2, maxInFlight: 8 },
          ...{ env: { MODE: "fast" }, cwd: "app", responseTimeout: 1500 },
        },
      },
      ...{
        routes: { mail: "node" },
        defaultRunner: "node",
        runnerMode: "managed",
        logLevel: "info",
        logFormat: "json",
      },
      runnerPolicy: {
        ...{ connectTimeout: 2500, killGrace: 250, cancelBeforeStop: true, captureOutput: true, routedOnly: true },
        ...{ retryOnTimeout: false, timeout: 20_000, backoff },
      },
      correlation: { "user.id": "user.id", "session.id": "session" },
      watch: {
        ...{ path: "src", include: ["*.js"], ignore: ["tmp"], gitignore: false },
        ...{ before: [["make", "all"]], beforeCwd: ".", beforeTimeout: 60_000 },
      },
    })
  })

  it("takes the old names, and the protocol that goes with each", () => {
    const { config, warnings } = read(`
      default_executor_name = "unix"
      executor_connect_timeout_ms = 100
      worker_concurrency = 3
      executor_routes = { mail = "lines" }
      executors.unix = { cmd = ["a"], socket_dir = "/run/app" }
      executors.tcp = { cmd = ["a"], tcp_socket = "127.0.0.1:9000" }
      executors.lines = { type = "stdio", cmd = ["a"] }
      cron_jobs = [{ function_name = "add", schedule = "@daily", args = [1], kwargs = { b = 2 } }]`)
    expect(warnings).toEqual([])
    expect(config).toMatchObject({
      ...{ defaultRunner: "unix", concurrency: 3, routes: { mail: "lines" }, runnerPolicy: { connectTimeout: 100 } },
      runners: {
        unix: { protocol: "legacy-executor", socketDir: "/run/app" },
        tcp: { protocol: "legacy-executor", port: 9000 },
        lines: { protocol: "stdio" },
      },
      schedules: [{ payload: '{"args":[1],"kwargs":{"b":2}}' }],
    })
    const external = read('runners.a.tcp_socket = "[::1]:9000"', {}, { mode: "external", isWorker: true })
    expect(external.config.runners).toEqual({ a: { protocol: "legacy-tcp", host: "::1", port: 9000 } })
  })

  it("warns of each key that has no effect", () => {
    const lines = [
      "title = 1",
      "[rrq]",
      "default_poll_delay_seconds = 0.1",
      "default_max_retrys = 3",
      'runner_routes = { a = "gone" }',
      "routing = {}",
      "[rrq.runners.python]",
      "tcp_port = 9000",
      'tcp_host = "runner.internal"',
      "[[rrq.cron_jobs]]",
      'function_name = "f"',
      'schedule = "0 0 0 * * 0"',
    ]
    expect(read(lines.join("\n")).warnings.toSorted()).toEqual([
      'rrq.toml:12: rrq.cron_jobs[0].schedule never fires: "0 0 0 * * 0" cannot be used: the weekday must be from 1 to 7 (got "0")',
      "rrq.toml:1: title has no effect: it is outside [rrq]",
      "rrq.toml:3: rrq.default_poll_delay_seconds has no effect: workers are woken, and do not poll",
      "rrq.toml:4: rrq.default_max_retrys has no effect: it is not one of RRQ's keys. Did you mean default_max_retries?",
      "rrq.toml:5: rrq.runner_routes has no effect: routing replaces it",
      "rrq.toml:9: rrq.runners.python.tcp_host has no effect: a managed runner is always on loopback",
    ])
  })

  it("drops each correlation mapping that cannot be used, with a warning", () => {
    const long = "é".repeat(33)
    const lines = ["[correlation_mappings]", 'a = " "', 'b.c = "params."', `"${long}" = "x"`, '" " = "x"', 'kept = "x"']
    const { config, warnings } = read(lines.join("\n"))
    expect(config.correlation).toEqual({ kept: "x" })
    expect(warnings).toEqual([
      'rrq.toml:2: correlation_mappings.a has no effect: it must be a path such as "user.id"',
      'rrq.toml:3: correlation_mappings.b.c has no effect: it must be a path such as "user.id"',
      `rrq.toml:4: correlation_mappings."${long}" has no effect: its name must be 64 bytes or fewer`,
      'rrq.toml:5: correlation_mappings." " has no effect: its name must be a non-empty string',
    ])
  })

  it.each([
    ['\n[rrq]\ndefault_max_retries = "5"', "3: rrq.default_max_retries must be a whole number (got a string)"],
    ["default_job_timeout_seconds = 0", "1: default_job_timeout_seconds must be a whole number, 1 or more (got 0)"],
    ["base_retry_delay_seconds = nan", "1: base_retry_delay_seconds must be a number of seconds, 0 or more (got NaN)"],
    ['default_queue_name = "a/b"', '1: default_queue_name must not hold { } # or /: "a/b"'],
    ['runner_management_mode = "manged"', '1: runner_management_mode cannot be "manged": did you mean managed?'],
    [`${PYTHON}max_in_flight = 65`, "4: runners.python.max_in_flight must be a whole number from 1 to 64 (got 65)"],
    [`${PYTHON}pool = 2`, "4: runners.python.pool is not a key of a runner. Did you mean pool_size?"],
    [`${PYTHON}[runners.python.env]\nA = "1"\nB = 2`, "6: runners.python.env.B must be a string (got 2)"],
    ['# one\n[runners.a]\ncmd = [\n"x",\n]\n', "2: runners.a.tcp_port is required"],
    ["[runners.a]\ntcp_port = 1", "1: runners.a.cmd is required, unless runners are external"],
    ['[runners.a]\ntcp_port = 1\ncmd = [\n"x",\n2,\n]\n', "3: runners.a.cmd must be a program and its arguments"],
    [`${PYTHON}[routing]\n"a b" = "rust"`, '5: routing."a b" names the runner "rust", which the file does not define'],
    [
      'runner_management_mode = "external"\n[runners.a]\ntcp_port = 1\ntcp_host = "runner.internal"',
      '4: runners.a.tcp_host names "runner.internal", which is neither loopback nor in allowed_hosts',
    ],
    [
      `${PYTHON}[[cron_jobs]]\nfunction_name = "f"\nschedule = "@daily"\n[[cron_jobs]]`,
      "7: cron_jobs[1].function_name is required",
    ],
    ["a = 1\ncapture_runner_output = True", "2: capture_runner_output is not valid TOML"],
  ])("names the line and key of a mistake in %j", (text, message) => {
    expect(() => read(text, {}, { isWorker: true })).toThrow(`rrq.toml:${message}`)
  })

  it.each(['redis_dsn = "http://me:secret@host"', 'redis_dsn = "redis://me:secret@host', 'redis_dsn = ["secret"]'])(
    "shows no password from %s",
    (text) => expect(() => read(text)).toThrow(/^rrq.toml:1: redis_dsn (?!.*secret)/s),
  )

  it("lets RRQ's variables override it, and names one that is wrong", () => {
    const variables = { RRQ_CAPTURE_RUNNER_OUTPUT: "Yes", RRQ_DEFAULT_MAX_RETRIES: "9", RRQ_DEFAULT_QUEUE_NAME: "" }
    const logging = { RUST_LOG: "debug,rrq=warn,redis=off", RUST_LOG_FORMAT: "human" }
    expect(read("default_max_retries = 2", { ...variables, ...logging }).config).toMatchObject({
      ...{ queues: ["default"], logLevel: "warn", logFormat: "pretty" },
      runnerPolicy: { captureOutput: true },
      rrqDefaults: { maxAttempts: 9 },
    })
    expect(() => read("", { RRQ_DEFAULT_MAX_RETRIES: "many" })).toThrow(/^RRQ_DEFAULT_MAX_RETRIES must be a whole/)
  })
})
