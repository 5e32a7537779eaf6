import { checkKeys, checkName, flag, optional, refuse, wholeNumber } from "../../core/checks.ts"
import { checkDefinition } from "../../core/enqueue.ts"
import { quote } from "../../core/errors.ts"
import type { JobDefinition } from "../../core/job.ts"
import { LIMITS } from "../../core/limits.ts"

type Verdict = boolean | "readOnly" | Response

/** Who may use the console and its HTTP API, and what they see. */
export interface ConsoleOptions {
  /** The path that it is mounted at, for servers that leave it in the URL. Express and Hono's `mount` need none. */
  readonly basePath?: string
  /** A secret of 16 characters or more. Callers send it as a bearer token, and the page asks for it. Default: none. */
  readonly token?: string
  /**
   * Your app's own login, asked about each request that lacks the token. Give `true`, `"readOnly"`, `false`, or a
   * `Response` such as a redirect. Default: none. With neither this nor `token`, only this machine is served.
   */
  readonly authorize?: (request: Request) => Verdict | Promise<Verdict>
  /** The names that it is reached by, beside loopback's. Any other is refused. Default: none, or with a token, any. */
  readonly hosts?: ReadonlyArray<string>
  /** Default false. When true, every request that would change something is refused. */
  readonly readOnly?: boolean
  /** Fields whose values are never sent, at any depth: `"password"`, `"card.number"`. Default none. Slows searches. */
  readonly redact?: ReadonlyArray<string>
  /** Default 2 MiB. A larger request is refused. */
  readonly maxBodyBytes?: number
  /** The only jobs that the HTTP API may enqueue, with their schemas and settings. Default: any name, any JSON. */
  readonly jobs?: ReadonlyArray<JobDefinition>
}

export interface ServeOptions extends ConsoleOptions {
  /** Default 7335. With 0, any free port. */
  readonly port?: number
  /** The address to listen on. Default `127.0.0.1`. Any but loopback needs a token. */
  readonly host?: string
}

export interface Settings extends ConsoleOptions {
  readonly basePath: string
  readonly readOnly: boolean
  readonly redact: ReadonlyArray<string>
  readonly maxBodyBytes: number
}

const CONSOLE_OPTIONS = ["basePath", "token", "authorize", "hosts", "readOnly", "redact", "maxBodyBytes", "jobs"]

export const isLoopback = (host: string): boolean => /^(localhost|(::ffff:)?127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host)

const listOf =
  <Item>(check: (item: Item, option: string) => Item) =>
  (items: ReadonlyArray<Item>, option: string): ReadonlyArray<Item> =>
    Array.isArray(items) ? items.map((item) => check(item, option)) : refuse(option, "must be a list")

const checkHost = (host: string, option: string): string =>
  /^([\w.-]+|\[[\da-f:]+\])(:\d+)?$/i.test(checkName(host, option))
    ? host.toLowerCase()
    : refuse(option, `takes names such as "ops.example.com", with no scheme or path (got ${quote(host)})`)

const checkToken = (token: string, option: string): string =>
  typeof token === "string" && /^[!-~]{16,}$/.test(token)
    ? token
    : refuse(option, "must be 16 or more ASCII characters, with no spaces")

const checkBasePath = (path: string, option: string): string =>
  /^\/(?!\/)[^?#]*$/.test(path)
    ? new URL(path, "http://localhost").pathname.replace(/\/+$/, "")
    : refuse(option, `must be a path such as "/admin/queues" (got ${quote(String(path))})`)

const checkEach = (options: ConsoleOptions): Settings => {
  checkKeys(options, CONSOLE_OPTIONS, "the console")
  const { authorize, jobs } = options
  if (authorize !== undefined && typeof authorize !== "function") refuse("authorize", "must be a function")
  if (jobs !== undefined && !Array.isArray(jobs)) refuse("jobs", "must be a list")
  jobs?.forEach(checkDefinition)
  const token = optional(options.token, "token", checkToken)
  const hosts = optional(options.hosts, "hosts", listOf(checkHost))
  return {
    ...{ token, authorize, hosts, jobs },
    basePath: optional(options.basePath, "basePath", checkBasePath) ?? "",
    readOnly: flag(options.readOnly ?? false, "readOnly"),
    redact: listOf(checkName)(options.redact ?? [], "redact"),
    maxBodyBytes: wholeNumber(options.maxBodyBytes ?? 2 * LIMITS.payloadBytes, "maxBodyBytes"),
  }
}

/** Throws `InvalidOption`. */
export const checkOptions = (options: ConsoleOptions): Settings => {
  const settings = checkEach(options)
  const { token, authorize, hosts = [] } = settings
  if (token === undefined && authorize === undefined && !hosts.every((host) => isLoopback(host.replace(/:\d+$/, "")))) {
    refuse("hosts", "opens the console to other machines, so it needs a token or authorize")
  }
  return settings
}

/** Throws `InvalidOption`. It asks for no token, since workers load the same config and need not have it. */
export const checkServeOptions = (options: ServeOptions): void => {
  checkKeys(options, ["port", "host", ...CONSOLE_OPTIONS], "console")
  const { port, host, ...rest } = options
  optional(port, "port", (value, option) => wholeNumber(value, option, 0, 65_535))
  optional(host, "host", checkName)
  checkEach(rest)
}
