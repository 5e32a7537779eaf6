import * as Data from "effect/Data"

/** There is no Redis to start. `cause` says why a Docker engine that answered was of no use. */
export class RedisNotFound extends Data.TaggedError("RedisNotFound")<{ readonly cause?: unknown }> {
  override readonly message: string =
    "Install Redis 7+ or Valkey so that redis-server or valkey-server is on PATH, or start Docker and install the testcontainers package."
}

/** A server was found, but it did not come up. `output` is the end of what it printed. */
export class RedisStartFailed extends Data.TaggedError("RedisStartFailed")<{
  readonly reason: string
  readonly output: string
}> {
  override readonly message: string = `Redis did not start: ${this.reason}\n${this.output}`.trim()
}
