import { createHash } from "node:crypto"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { StoreUnavailable } from "../../core/errors.ts"
import type { Endpoint, RedisClient } from "../redis/clients.ts"
import { Link } from "../redis/link.ts"
import { LUA_FILES } from "../redis/lua.generated.ts"
import type { Script } from "../redis/scripts.ts"

/** The Redis that holds RRQ's keys. Any call may be sent twice. */
export interface RrqServer {
  readonly call: <Reply>(request: (client: RedisClient) => Promise<Reply>) => Effect.Effect<Reply, StoreUnavailable>
  readonly run: <Reply>(
    script: keyof typeof SCRIPTS,
    keys: ReadonlyArray<string>,
    args: ReadonlyArray<string>,
  ) => Effect.Effect<Reply, StoreUnavailable>
}

const sourceOf = (file: string): string => {
  const { includes = [], code = "" } = LUA_FILES[file] ?? {}
  return [...includes.map(sourceOf), code].join("\n")
}

// With no `#!lua` line, since RRQ's server may be older than Redis 7.
const scriptOf = (file: string): Script => {
  const source = sourceOf(file)
  return { source, sha: createHash("sha1").update(source).digest("hex") }
}

const SCRIPTS = { peek: scriptOf("rrq/peek"), take: scriptOf("rrq/take"), writeBack: scriptOf("rrq/write-back") }

const attempt = <Reply>(call: () => Promise<Reply>): Effect.Effect<Reply, StoreUnavailable> =>
  Effect.tryPromise({ try: call, catch: (error) => error as StoreUnavailable })

export const openRrqServer = (endpoint: Endpoint): Effect.Effect<RrqServer, never, Scope.Scope> =>
  Effect.acquireRelease(
    Effect.sync(() => new Link(endpoint)),
    (link) => Effect.sync(() => link.close()),
  ).pipe(
    Effect.map((link) => ({
      call: (request) => attempt(() => link.call(request)),
      run: (script, keys, args) => attempt(() => link.run(SCRIPTS[script], keys, args)),
    })),
  )
