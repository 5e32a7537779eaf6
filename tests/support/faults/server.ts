import { mkdtemp, rm, writeFile } from "node:fs/promises"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { spawnRedis } from "../../../adapters/testing/redis/spawn.ts"
import { stopAfterTest } from "./cleanup.ts"
import { command } from "./command.ts"

const AOF = ["--appendonly", "yes", "--appendfsync", "always"]

export interface ServerOptions {
  readonly args?: ReadonlyArray<string>
  /** Whether every acknowledged write survives a kill. Default true. */
  readonly aof?: boolean
  /** The text of a config file, which the server may rewrite and reads again on restart. */
  readonly config?: string
}

export interface FaultServer {
  readonly port: number
  readonly url: string
  pid(): number
  command(name: string, ...args: Array<string | number>): Promise<unknown>
  /** SIGKILL. The data folder stays. */
  kill(): Promise<void>
  freeze(): void
  thaw(): void
  /** Kills the server if it runs, and starts it on the same port and data. Resolves once the data is loaded. */
  restart(): Promise<void>
  stop(): Promise<void>
}

/** A Redis of the test's own, to do harm to. */
export const startServer = async ({ args = [], aof = true, config }: ServerOptions = {}): Promise<FaultServer> => {
  const dir = await mkdtemp(join(tmpdir(), "reelq-faults-"))
  const removeDir = (): Promise<void> => rm(dir, { recursive: true, force: true, maxRetries: 3 })
  const configFile = join(dir, "redis.conf")
  await writeFile(configFile, config ?? "")
  const options = { dir, configFile, args: [...(aof ? AOF : []), ...args] }

  let current = await spawnRedis(options).catch(async (error: unknown) => {
    await removeDir()
    throw error
  })
  const { port, url } = current
  const stop = async (): Promise<void> => {
    await current.stop()
    await removeDir()
  }
  stopAfterTest(stop)

  return {
    port,
    url,
    pid: () => current.pid,
    command: (name, ...rest) => command(url, name, ...rest),
    kill: () => current.stop(),
    freeze: () => current.signal("SIGSTOP"),
    thaw: () => current.signal("SIGCONT"),
    restart: async () => {
      await current.stop()
      current = await spawnRedis({ ...options, port })
    },
    stop,
  }
}
