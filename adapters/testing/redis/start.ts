import { checkKeys } from "../../../core/checks.ts"
import { findServerBinary } from "./binary.ts"
import { startContainer } from "./container.ts"
import { localDockerAnswers } from "./docker.ts"
import { RedisNotFound } from "./errors.ts"
import { spawnRedis } from "./spawn.ts"

const DEFAULT_IMAGE = "redis:7-alpine"

export interface StartRedisOptions {
  /** Further server arguments, such as `["--maxmemory", "20mb"]`. */
  readonly args?: ReadonlyArray<string>
  /** Whether to try Docker first. Default true. A local server starts sooner. */
  readonly docker?: boolean
  /** The image for Docker. Default "redis:7-alpine". */
  readonly image?: string
}

export interface StartedRedis {
  readonly url: string
  /** Ends the server and discards its data. Safe to repeat. */
  stop(): Promise<void>
}

/**
 * Starts a throwaway Redis on a free loopback port, with no persistence: through testcontainers where a local Docker
 * engine answers, else from `redis-server` or `valkey-server`. Rejects with `RedisNotFound` if there is neither.
 */
export const startRedis = async (options: StartRedisOptions = {}): Promise<StartedRedis> => {
  checkKeys(options, ["args", "docker", "image"], "startRedis")
  const { args = [], docker = true, image = DEFAULT_IMAGE } = options
  if (docker && (await localDockerAnswers())) {
    try {
      return await startContainer(image, args)
    } catch (cause) {
      // testcontainers may not be installed, or the image out of reach. A local server does as well.
      if (findServerBinary() === undefined) throw new RedisNotFound({ cause })
    }
  }
  const { url, stop } = await spawnRedis({ args })
  return { url, stop }
}
