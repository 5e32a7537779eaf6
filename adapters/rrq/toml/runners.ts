// The runners of an rrq.toml. The names of its keys tell which RRQ it was written for, and so which protocol.
import { checkName, checkQueue, compact, oneOf } from "../../../core/checks.ts"
import { quote } from "../../../core/errors.ts"
import {
  type Protocol,
  RUNNER_MODES,
  type RunnerConfig,
  type RunnerMode,
  type RunnerOptions,
} from "../../runners/options.ts"
import { runnerSettings } from "../../runners/settings.ts"
import { bareQueue, QUEUE_PREFIX } from "../names.ts"
import type { Table } from "./table.ts"

const MOST_IN_FLIGHT = 64
const MOST_PROCESSES = 1000

const addressOf = (runner: Table): Pick<RunnerOptions, "host" | "port"> => {
  if (runner.spelling("tcp_port", "tcp_socket") === "tcp_port") {
    return { host: runner.text("tcp_host"), port: runner.whole("tcp_port", 1, 65_535) }
  }
  runner.noEffect("tcp_host", "tcp_socket names the host")
  const [, host, port] = /^\[?(.+?)\]?:(\d+)$/.exec(runner.text("tcp_socket")?.trim() ?? "") ?? []
  const isPort = Number(port) >= 1 && Number(port) <= 65_535
  return isPort ? { host, port: Number(port) } : runner.refuse("tcp_socket", 'must look like "127.0.0.1:9000"')
}

const protocolOf = (runner: Table, isExecutor: boolean): Protocol => {
  const type = runner.text("type") ?? "socket"
  if (runner.checked("type", () => oneOf(type, ["socket", "stdio"], "type")) === "stdio") return "stdio"
  if (runner.has("tcp_port")) return "tcp"
  if (isExecutor) return "legacy-executor"
  if (runner.has("tcp_socket")) return "legacy-tcp"
  return runner.has("socket_dir") ? "legacy-executor" : "tcp"
}

const ADDRESS_KEYS = ["tcp_port", "tcp_socket", "tcp_host", "allowed_hosts", "socket_dir"]

const warnOfIdleKeys = (runner: Table, { protocol, port, maxInFlight = 1 }: RunnerOptions, mode: RunnerMode): void => {
  const idle = (keys: ReadonlyArray<string>, reason: string): void => {
    for (const key of keys) runner.noEffect(key, reason)
  }
  if (mode === "external") idle(["cmd", "pool_size", "env", "cwd"], "an external runner is not started by the worker")
  if (protocol === "stdio") {
    idle(
      [...ADDRESS_KEYS, ...(maxInFlight > 1 ? ["max_in_flight"] : [])],
      "a stdio runner takes one job at a time, on stdin",
    )
    return
  }
  if (mode === "managed") idle(["tcp_host", "allowed_hosts"], "a managed runner is always on loopback")
  if (port !== undefined) idle(["socket_dir"], "the runner is reached by TCP")
}

const checkReachable = (runner: Table, options: RunnerOptions): void => {
  if (options.protocol === "stdio") runner.refuse("type", "cannot be stdio when runners are external")
  if (options.port === undefined) runner.refuse("tcp_port", "is required when runners are external")
  try {
    runnerSettings({ runnerMode: "external", runners: { runner: options } })
  } catch {
    const problem = `names ${quote(options.host ?? "")}, which is neither loopback nor in allowed_hosts`
    runner.refuse(runner.has("tcp_port") ? "tcp_host" : "tcp_socket", problem)
  }
}

const runnerOf = (runner: Table, isExecutor: boolean, { mode, isWorker }: Use): RunnerOptions => {
  const protocol = protocolOf(runner, isExecutor)
  const link: RunnerOptions = {
    ...addressOf(runner),
    allowedHosts: runner.texts("allowed_hosts"),
    socketDir: runner.text("socket_dir"),
    maxInFlight: runner.whole("max_in_flight", 1, MOST_IN_FLIGHT),
  }
  const rest: RunnerOptions = {
    protocol,
    command: runner.command("cmd"),
    poolSize: runner.whole("pool_size", 1, MOST_PROCESSES),
    env: runner.has("env") ? runner.table("env").textMap() : undefined,
    cwd: runner.text("cwd"),
    responseTimeout: runner.seconds("response_timeout_seconds", 0.001),
  }
  for (const [key, hint] of runner.unknownKeys()) runner.refuse(key, `is not a key of a runner${hint}`)
  if (protocol === "tcp" && link.port === undefined) runner.refuse("tcp_port", "is required")
  if (isWorker && mode === "managed" && !rest.command) runner.refuse("cmd", "is required, unless runners are external")
  if (isWorker && mode === "external") checkReachable(runner, { ...link, protocol })
  warnOfIdleKeys(runner, { ...link, ...rest }, mode)
  if (protocol === "stdio") return compact(rest)
  return compact({ ...rest, ...link, host: mode === "external" ? link.host : undefined })
}

const routesOf = (routes: Table, names: ReadonlyArray<string>): Readonly<Record<string, string>> => {
  const entries = Object.entries(routes.textMap()).flatMap(([key, runner]) => {
    const queue = routes.checked(key, () => checkQueue(bareQueue(key)))
    if (!names.includes(runner)) routes.refuse(key, `names the runner ${quote(runner)}, which the file does not define`)
    const prefixed = `${QUEUE_PREFIX}${key}`
    if (!routes.has(prefixed)) return [[queue, runner] as const]
    routes.noEffect(key, `${quote(prefixed)} replaces it`)
    return []
  })
  return Object.fromEntries(entries)
}

/** What the command at hand means to do with runners. */
export interface Use {
  readonly mode: RunnerMode
  /** Only a worker needs runners that can be started. */
  readonly isWorker: boolean
}

export const runnersOf = (root: Table, use: Partial<Use>): RunnerConfig => {
  const modeText = (root.text("runner_management_mode") ?? "managed") as RunnerMode
  const ownMode = root.checked("runner_management_mode", () => oneOf(modeText, RUNNER_MODES, "mode"))
  const { mode = ownMode, isWorker = false } = use

  const section = root.spelling("runners", "executors")
  const tables = root.table(section)
  const runners = tables.keys.map((name) => {
    tables.checked(name, () => checkName(name, "name"))
    return [name, runnerOf(tables.table(name), section === "executors", { mode, isWorker })] as const
  })
  if (isWorker && runners.length === 0) root.refuse(section, "must define at least one runner")

  const defaultKey = root.spelling("default_runner_name", "default_executor_name")
  const defaultRunner = root.text(defaultKey) ?? "python"
  const isDefined = tables.keys.includes(defaultRunner)
  if (!isDefined) root.noEffect(defaultKey, `the file defines no runner ${quote(defaultRunner)}`)
  return compact({
    runners: Object.fromEntries(runners),
    routes: routesOf(root.table(root.spelling("routing", "runner_routes", "executor_routes")), tables.keys),
    defaultRunner: isDefined ? defaultRunner : undefined,
    runnerMode: mode,
  })
}
