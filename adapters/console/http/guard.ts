// Who may ask, and from where.
import { createHash, timingSafeEqual } from "node:crypto"
import type { MiddlewareHandler } from "hono"
import { quote } from "../../../core/errors.ts"
import { isLoopback, type Settings } from "../options.ts"
import { Refused } from "./problems.ts"

export interface ConsoleEnv {
  /** `peer` is the caller's address, where the server tells it. */
  readonly Bindings: { readonly peer?: string }
  readonly Variables: { readonly readOnly: boolean }
}

const forbid = (message: string): never => {
  throw new Refused({ type: "Forbidden", message })
}

const parseHost = (url: string): URL | undefined => (URL.canParse(url) ? new URL(url) : undefined)

/** A site can point its own name at this machine, and would then be the same origin as the console. */
const checkHost = (host: string, { hosts, token }: Settings): void => {
  const name = parseHost(`http://${host}`)?.hostname ?? ""
  if (isLoopback(name) || (hosts === undefined ? token !== undefined : hosts.includes(name) || hosts.includes(host))) {
    return
  }
  forbid(`The console does not answer to the name ${quote(host)}: add it to the option hosts`)
}

/** Any site can make its visitors' browsers send a request here. Other clients send neither header. */
const checkOrigin = ({ headers }: Request, host: string, { hosts = [] }: Settings): void => {
  const origin = headers.get("origin")
  const from = origin === null ? host : (parseHost(origin)?.host ?? "")
  const foreign = /^(cross|same)-site$/.test(headers.get("sec-fetch-site") ?? "")
  if (foreign || (from !== host && !hosts.includes(from))) forbid("Requests from other sites are refused")
}

const digest = (text: string): Buffer => createHash("sha256").update(text).digest()

const bearsToken = ({ headers }: Request, token: string | undefined): boolean => {
  const given = /^Bearer +(\S+)$/i.exec(headers.get("authorization") ?? "")?.[1]
  return token !== undefined && given !== undefined && timingSafeEqual(digest(given), digest(token))
}

export const guard =
  (settings: Settings): MiddlewareHandler<ConsoleEnv> =>
  async (context, next) => {
    const request = context.req.raw
    const { token, authorize } = settings
    const open = token === undefined && authorize === undefined
    const host = (request.headers.get("host") ?? new URL(request.url).host).toLowerCase()
    const reads = request.method === "GET" || request.method === "HEAD"
    // The page holds no data. Links from other sites lead to it, and it is what asks for the token.
    const isPage = reads && context.req.path === "/"

    checkHost(host, settings)
    if (!isPage) checkOrigin(request, host, settings)
    if (open && !isLoopback(context.env.peer ?? "localhost")) {
      forbid("The console serves other machines only with a token or authorize")
    }

    const verdict = open || bearsToken(request, token) || (await authorize?.(request))
    // A copy, since the headers of a redirect cannot be added to.
    if (typeof verdict === "object" && verdict !== null && "status" in verdict && "headers" in verdict) {
      return new Response(verdict.body, verdict)
    }
    if (verdict !== true && verdict !== "readOnly") {
      if (token === undefined) forbid("You are not allowed to use this console")
      if (!isPage) throw new Refused({ type: "Unauthorized", message: "The token is missing or wrong" })
    }

    context.set("readOnly", settings.readOnly || verdict === "readOnly")
    if (!reads && context.get("readOnly")) forbid("The console is read-only")
    return next()
  }
