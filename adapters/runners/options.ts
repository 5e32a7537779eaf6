import type { Duration } from "../../core/duration.ts"
import type { Backoff } from "../../core/retry.ts"

export const PROTOCOLS = ["tcp", "stdio", "legacy-tcp", "legacy-executor"] as const

/**
 * How a runner is spoken to.
 * - `tcp`: version 2, at the address given by `--tcp-socket`. RRQ 0.10 and later.
 * - `stdio`: version 1, as JSON lines on stdin and stdout. RRQ's `type = "stdio"`.
 * - `legacy-tcp`: RRQ 0.9.9 to 0.10.7, whose `tcp_socket` key does not tell them apart. The address goes in both the
 *   flag and `RRQ_RUNNER_TCP_SOCKET`; a runner that refuses the flag, or version 2, is then spared it.
 * - `legacy-executor`: RRQ 0.9.4 to 0.9.8. Version 1, on a Unix socket, or on TCP if `port` is set.
 *
 * Version 1 has `args` and `kwargs`. A payload with no keys but those two is sent as it is; any other object is `kwargs`.
 */
export type Protocol = (typeof PROTOCOLS)[number]

export const RUNNER_MODES = ["managed", "external"] as const

/** A worker starts and stops `managed` runners. It only connects to `external` ones. */
export type RunnerMode = (typeof RUNNER_MODES)[number]

/** A pool of processes that run jobs. */
export interface RunnerOptions {
  /** The program and its arguments, run with no shell. Required when managed. */
  readonly command?: ReadonlyArray<string>
  /** Default `"tcp"`. `"stdio"` is simpler to write a runner for, but has no cancel. */
  readonly protocol?: Protocol
  /** Processes. Default: one for each CPU. An external runner counts as one. */
  readonly poolSize?: number
  /** Jobs at once in each process, at most 64. Default 1, which lets a stuck job be killed alone. Stdio takes 1. */
  readonly maxInFlight?: number
  /** Added to the worker's environment. */
  readonly env?: Readonly<Record<string, string>>
  /** The folder that it runs in. Default: the worker's. */
  readonly cwd?: string
  /** Managed: the first port to use, skipping busy ones; by default, any free ports. External: required. */
  readonly port?: number
  /** Where an external runner is. Default `"127.0.0.1"`. It must be loopback, or in `allowedHosts`. */
  readonly host?: string
  /** The protocol has no authentication or encryption, so each other host must be named here. */
  readonly allowedHosts?: ReadonlyArray<string>
  /** Where `legacy-executor` keeps its Unix sockets. Default: the temporary folder. */
  readonly socketDir?: string
  /** A request with no answer by then fails its attempt. Default none: only the job's timeout applies. */
  readonly responseTimeout?: Duration
}

/** What holds for all runners. */
export interface RunnerPolicy {
  /** How long a runner has to become ready, or to accept a connection. Default 15 seconds; for `isolate`, 60. */
  readonly connectTimeout?: Duration
  /** From SIGTERM to SIGKILL. Default 5 seconds. A job's retry waits for it. */
  readonly killGrace?: Duration
  /** Default true: a process is sent a cancel before it is stopped. */
  readonly cancelBeforeStop?: boolean
  /** Default false: runners write to the worker's stdout and stderr. When true, each line becomes a log entry. */
  readonly captureOutput?: boolean
  /** Default false. When true, a runner that no served queue routes to is not started, and its jobs are dead-lettered. */
  readonly routedOnly?: boolean
  /** For a runner's job that was enqueued with none. Default 300 seconds. */
  readonly timeout?: Duration
  /** For a runner's job that was enqueued with none. Default 5 seconds, doubling to 1 hour. */
  readonly backoff?: Backoff
  /** Default true. When false, a runner's job that times out is dead-lettered at once. */
  readonly retryOnTimeout?: boolean
}

/** The part of a config that sends jobs to other processes. */
export interface RunnerConfig {
  /** By name. A job called `name#handler` goes to that runner, whatever its queue. */
  readonly runners?: Readonly<Record<string, RunnerOptions>>
  /** From a queue's name to the runner for those of its jobs that have no handler. */
  readonly routes?: Readonly<Record<string, string>>
  /** The runner for queues with no route. Default none, so their jobs need a handler. */
  readonly defaultRunner?: string
  /** Default `"managed"`: the worker starts and stops its runners. With `"external"` it only connects to them. */
  readonly runnerMode?: RunnerMode
  /** Timeouts, stopping and output, for all runners and for `isolate`. */
  readonly runnerPolicy?: RunnerPolicy
  /**
   * Default false. When true, handlers run in child processes, one job in each, so that code which is stuck or keeps
   * the CPU busy can be stopped. There are `concurrency` of them, by default one for each CPU.
   */
  readonly isolate?: boolean
}

export const RUNNER_CONFIG_KEYS = ["runners", "routes", "defaultRunner", "runnerMode", "runnerPolicy", "isolate"]
