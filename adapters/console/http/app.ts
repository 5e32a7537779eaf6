import { Hono } from "hono"
import { bodyLimit } from "hono/body-limit"
import { LimitExceeded, quote } from "../../../core/errors.ts"
import { queueScraper } from "../../telemetry/prometheus.ts"
import type { Source } from "../data/source.ts"
import type { Feed } from "../live/feed.ts"
import type { Settings } from "../options.ts"
import { PAGE } from "../page.generated.ts"
import { apiRoutes } from "./api.ts"
import { type ConsoleEnv, guard } from "./guard.ts"
import { pageRoutes } from "./page-routes.ts"
import { problemResponse, Refused } from "./problems.ts"

/** Only the page's own script and style run, and the browser refuses to turn any text into markup. */
const POLICY = [
  ...["default-src 'none'", `script-src '${PAGE.scriptHash}'`, `style-src '${PAGE.styleHash}'`],
  ...["connect-src 'self'", "img-src data:", "base-uri 'none'", "form-action 'none'", "frame-ancestors 'none'"],
  ...["require-trusted-types-for 'script'", "trusted-types 'none'"],
].join("; ")

const HEADERS = {
  "Content-Security-Policy": POLICY,
  "X-Content-Type-Options": "nosniff",
  "Referrer-Policy": "same-origin",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Cache-Control": "no-store",
}

/** Some servers take the mount's path off the URL, and some leave it on. */
const pathBelow = (basePath: string, request: Request): string => {
  const { pathname } = new URL(request.url)
  return `${pathname}/`.startsWith(`${basePath}/`) ? pathname.slice(basePath.length) || "/" : pathname
}

/** Every route, behind the guard. */
export const consoleApp = (source: Source, feed: Feed, settings: Settings): Hono<ConsoleEnv> => {
  const max = settings.maxBodyBytes
  const refuseBody = (length: string | undefined): never => {
    const actual = Number(length ?? max + 1)
    throw new LimitExceeded({ limit: "maxBodyBytes", subject: "The request's body", actual, max })
  }
  return new Hono<ConsoleEnv>({ getPath: (request) => pathBelow(settings.basePath, request) })
    .use(async (context, next) => {
      await next()
      const { headers } = context.res
      for (const [name, value] of Object.entries(HEADERS)) if (!headers.has(name)) headers.set(name, value)
    })
    .use(guard(settings))
    .use(bodyLimit({ maxSize: max, onError: ({ req }) => refuseBody(req.header("content-length")) }))
    .get("/", (context) => context.html(PAGE.html))
    .get("/metrics", queueScraper(source.client))
    .route("/api", apiRoutes(source, settings))
    .route("/ui", pageRoutes(source, feed))
    .notFound(({ req }) => {
      const message = `No route ${req.method} ${quote(req.path)}: see api/openapi.json, or set basePath to the mount`
      return problemResponse(new Refused({ type: "NotFound", message }))
    })
    .onError(problemResponse)
}
