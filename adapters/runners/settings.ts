import { BlockList, isIP } from "node:net"
import { availableParallelism } from "node:os"
import {
  checkKeys,
  checkName,
  checkQueue,
  flag,
  isRecord,
  oneOf,
  optional,
  refuse,
  wholeNumber,
} from "../../core/checks.ts"
import { toMillis } from "../../core/duration.ts"
import { quote } from "../../core/errors.ts"
import { checkBackoff } from "../../core/retry.ts"
import {
  PROTOCOLS,
  type Protocol,
  RUNNER_MODES,
  type RunnerConfig,
  type RunnerMode,
  type RunnerOptions,
  type RunnerPolicy,
} from "./options.ts"

/** A stock runner refuses a 65th request on one connection. */
const MOST_IN_FLIGHT = 64
export const MOST_PROCESSES = 1000
/** Node's timers take no more. */
export const LONGEST_TIMER = 2 ** 31 - 1
export const LOOPBACK = "127.0.0.1"

const RUNNER_KEYS = [
  ...["command", "protocol", "poolSize", "maxInFlight", "env", "cwd"],
  ...["port", "host", "allowedHosts", "socketDir", "responseTimeout"],
]
const POLICY_KEYS = [
  ...["connectTimeout", "killGrace", "cancelBeforeStop", "captureOutput", "routedOnly"],
  ...["timeout", "backoff", "retryOnTimeout"],
]

/** `RunnerPolicy`, checked, with its defaults. */
export interface Policy extends Required<Pick<RunnerPolicy, "cancelBeforeStop" | "captureOutput" | "routedOnly">> {
  readonly connectTimeout: number
  readonly killGrace: number
  readonly jobs: Pick<RunnerPolicy, "timeout" | "backoff" | "retryOnTimeout">
}

/** `RunnerOptions`, checked, with their defaults. */
export interface Runner extends Pick<RunnerOptions, "env" | "cwd" | "port" | "socketDir"> {
  readonly name: string
  readonly mode: RunnerMode
  readonly command: ReadonlyArray<string>
  readonly protocol: Protocol
  readonly poolSize: number
  readonly maxInFlight: number
  readonly host: string
  readonly responseTimeout?: number
}

export interface RunnerSettings {
  readonly runners: ReadonlyArray<Runner>
  readonly routes: ReadonlyMap<string, string>
  readonly defaultRunner: string | undefined
  readonly policy: Policy
}

const isTexts = (value: unknown): boolean =>
  Array.isArray(value) && value.every((each) => typeof each === "string" && !each.includes("\0"))

const entriesOf = <Value>(table: Readonly<Record<string, Value>> = {}, option: string): Array<[string, Value]> =>
  isRecord(table) ? Object.entries(table) : refuse(option, "must be an object")

const timerMillis = (duration: RunnerPolicy["killGrace"], option: string, min: number): number | undefined =>
  optional(duration, option, (value) => Math.min(LONGEST_TIMER, toMillis(value, option, min)))

const loopbacks = new BlockList()
loopbacks.addSubnet("127.0.0.0", 8)
loopbacks.addAddress("::1", "ipv6")

const plainHost = (host: string): string =>
  host
    .trim()
    .toLowerCase()
    .replace(/^\[(.*)\]$/, "$1")

const checkHost = ({ host = LOOPBACK, allowedHosts = [] }: RunnerOptions, at: string): string => {
  const plain = plainHost(host)
  const family = isIP(plain)
  const isLoopback = family === 0 ? plain === "localhost" : loopbacks.check(plain, family === 4 ? "ipv4" : "ipv6")
  if (isLoopback || allowedHosts.map(plainHost).includes(plain)) return plain
  return refuse(`${at}.host`, `${quote(host)} is not loopback: to allow it, name it in ${at}.allowedHosts`)
}

const checkRunner = (name: string, options: RunnerOptions, mode: RunnerMode): Runner => {
  if (checkName(name, "A runner's name").includes("#")) refuse("A runner's name", `must not hold #: ${quote(name)}`)
  const at = `runners.${name}`
  checkKeys(options, RUNNER_KEYS, at)
  const { command = [], allowedHosts = [], env, cwd, socketDir } = options
  if (!isTexts(command)) refuse(`${at}.command`, 'must be a list, such as ["python3", "runner.py"]')
  if (!isTexts(allowedHosts)) refuse(`${at}.allowedHosts`, "must be a list of host names")
  if (!isTexts(entriesOf(env, `${at}.env`).flat())) refuse(`${at}.env`, "must have strings as its values")
  for (const key of ["cwd", "host", "socketDir"] as const) {
    if (!isTexts([options[key] ?? ""])) refuse(`${at}.${key}`, "must be a string")
  }
  const protocol = oneOf(options.protocol ?? "tcp", PROTOCOLS, `${at}.protocol`)
  const port = optional(options.port, `${at}.port`, (value, option) => wholeNumber(value, option, 1, 65_535))
  const poolSize = wholeNumber(options.poolSize ?? availableParallelism(), `${at}.poolSize`, 1, MOST_PROCESSES)
  const maxInFlight = wholeNumber(options.maxInFlight ?? 1, `${at}.maxInFlight`, 1, MOST_IN_FLIGHT)
  if (protocol === "stdio" && maxInFlight > 1)
    refuse(`${at}.maxInFlight`, "must be 1 for stdio: raise poolSize instead")

  const isExternal = mode === "external"
  if (isExternal && protocol === "stdio") refuse(at, "speaks stdio, so it cannot be external")
  if (isExternal && port === undefined) refuse(`${at}.port`, "is required when runners are external")
  return {
    ...{ name, mode, command, protocol, maxInFlight, env, cwd, port, socketDir },
    poolSize: isExternal ? 1 : poolSize,
    host: isExternal ? checkHost(options, at) : LOOPBACK,
    responseTimeout: timerMillis(options.responseTimeout, `${at}.responseTimeout`, 1),
  }
}

const checkPolicy = (policy: RunnerPolicy): Policy => {
  checkKeys(policy, POLICY_KEYS, "runnerPolicy")
  return {
    connectTimeout: timerMillis(policy.connectTimeout, "runnerPolicy.connectTimeout", 1) ?? 15_000,
    killGrace: timerMillis(policy.killGrace, "runnerPolicy.killGrace", 0) ?? 5000,
    cancelBeforeStop: flag(policy.cancelBeforeStop ?? true, "runnerPolicy.cancelBeforeStop"),
    captureOutput: flag(policy.captureOutput ?? false, "runnerPolicy.captureOutput"),
    routedOnly: flag(policy.routedOnly ?? false, "runnerPolicy.routedOnly"),
    jobs: {
      timeout: optional(policy.timeout, "runnerPolicy.timeout", (value, option) => toMillis(value, option, 1)),
      backoff: optional(policy.backoff, "runnerPolicy.backoff", checkBackoff),
      retryOnTimeout: optional(policy.retryOnTimeout, "runnerPolicy.retryOnTimeout", flag),
    },
  }
}

/** Throws `InvalidOption`. A missing `command` is found at the start, since `--runner-mode` may yet make it needless. */
export const runnerSettings = (config: RunnerConfig): RunnerSettings => {
  const mode = oneOf(config.runnerMode ?? "managed", RUNNER_MODES, "runnerMode")
  const runners = entriesOf(config.runners, "runners").map(([name, options]) => checkRunner(name, options, mode))
  const names = runners.map(({ name }) => name)
  const known = (name: string, option: string): string =>
    names.length === 0 ? refuse(option, "names a runner, but there are none") : oneOf(name, names, option)
  optional(config.isolate, "isolate", flag)
  return {
    runners,
    routes: new Map(
      entriesOf(config.routes, "routes").map(([queue, name]) => [
        checkQueue(queue, "A queue in routes"),
        known(name, `routes.${queue}`),
      ]),
    ),
    defaultRunner: optional(config.defaultRunner, "defaultRunner", known),
    policy: checkPolicy(config.runnerPolicy ?? {}),
  }
}
