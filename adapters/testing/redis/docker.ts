import { existsSync } from "node:fs"
import { get, type RequestOptions } from "node:http"
import { homedir } from "node:os"
import { join } from "node:path"

const PING_TIMEOUT_MS = 1_000

/** Only an engine on this machine will do: another one could not publish Redis on our loopback. */
const fromDockerHost = (dockerHost: string): RequestOptions[] => {
  if (!URL.canParse(dockerHost)) return []
  const { protocol, hostname, port, pathname } = new URL(dockerHost)
  if (protocol === "unix:" || protocol === "npipe:") return [{ socketPath: pathname }]
  return protocol === "tcp:" && ["localhost", "127.0.0.1"].includes(hostname) ? [{ host: hostname, port }] : []
}

/** The places where testcontainers looks. */
const usualSockets = (env: NodeJS.ProcessEnv): RequestOptions[] =>
  [
    process.platform === "win32" ? "//./pipe/docker_engine" : "/var/run/docker.sock",
    join(env.XDG_RUNTIME_DIR ?? `/run/user/${process.getuid?.()}`, "docker.sock"),
    join(homedir(), ".docker", "run", "docker.sock"),
    join(homedir(), ".docker", "desktop", "docker.sock"),
  ]
    .filter((path) => existsSync(path))
    .map((socketPath) => ({ socketPath }))

const ping = (endpoint: RequestOptions): Promise<boolean> =>
  new Promise((resolve) => {
    const options = { ...endpoint, path: "/_ping", agent: false, signal: AbortSignal.timeout(PING_TIMEOUT_MS) }
    get(options, (response) => resolve(response.resume().statusCode === 200)).on("error", () => resolve(false))
  })

/** Asked first, because testcontainers is slow to load and slow to give up. */
export const localDockerAnswers = async (env: NodeJS.ProcessEnv = process.env): Promise<boolean> => {
  const endpoints = env.DOCKER_HOST ? fromDockerHost(env.DOCKER_HOST) : usualSockets(env)
  return (await Promise.all(endpoints.map(ping))).includes(true)
}
