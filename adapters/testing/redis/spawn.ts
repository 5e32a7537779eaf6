import { spawn } from "node:child_process"
import { mkdtemp, rm } from "node:fs/promises"
import type { Socket } from "node:net"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { findServerBinary } from "./binary.ts"
import { RedisNotFound, RedisStartFailed } from "./errors.ts"
import { freePort, LOOPBACK } from "./port.ts"
import { isReady } from "./ready.ts"
import { tether } from "./tether.ts"

const START_TIMEOUT_MS = 30_000
const POLL_MS = 10
const PORT_ATTEMPTS = 5
const OUTPUT_KEPT = 2_000

export const NO_PERSISTENCE: ReadonlyArray<string> = ["--save", "", "--appendonly", "no"]

export interface SpawnRedisOptions {
  /** Further server arguments. They override the defaults. */
  readonly args?: ReadonlyArray<string>
  /** Default: a free one. */
  readonly port?: number
  /** The data folder, which stays the caller's. Default: a temporary one, removed on stop. */
  readonly dir?: string
  /** Sentinel does not start without one. */
  readonly configFile?: string
}

export interface RedisProcess {
  readonly pid: number
  readonly port: number
  readonly url: string
  /** Does nothing once the server has ended. */
  signal(signal: NodeJS.Signals): void
  /** Kills the server, even a frozen one, and waits until it is gone. Safe to repeat. */
  stop(): Promise<void>
}

const launch = async (binary: string, port: number, options: SpawnRedisOptions): Promise<RedisProcess> => {
  const dir = options.dir ?? (await mkdtemp(join(tmpdir(), "reelq-redis-")))
  const ownDir = options.dir === undefined ? dir : undefined
  const args = [
    ...(options.configFile === undefined ? [] : [options.configFile]),
    ...["--bind", LOOPBACK, "--port", String(port), "--dir", dir],
    ...NO_PERSISTENCE,
    ...(options.args ?? []),
  ]
  // Detached, so that Ctrl-C does not take Redis away from workers that are still draining.
  const child = spawn(binary, args, { detached: process.platform !== "win32", stdio: ["ignore", "pipe", "pipe"] })
  tether(child, ownDir)

  let output = ""
  let running = true
  const record = (chunk: unknown): void => {
    output = (output + String(chunk)).slice(-OUTPUT_KEPT)
  }
  child.on("error", record)
  child.stdout.on("data", record)
  child.stderr.on("data", record)
  const closed = new Promise((resolve) => child.once("close", resolve)).then(() => {
    running = false
  })

  const handles = [child, child.stdout as Socket, child.stderr as Socket]
  const stop = async (): Promise<void> => {
    for (const handle of handles) handle.ref()
    child.kill("SIGKILL")
    await closed
    if (ownDir !== undefined) await rm(ownDir, { recursive: true, force: true })
  }

  const { pid } = child
  const deadline = Date.now() + START_TIMEOUT_MS
  while (running && Date.now() < deadline) {
    if (pid !== undefined && (await isReady(port, pid))) {
      // A server that nobody stopped must not keep its parent from exiting.
      for (const handle of handles) handle.unref()
      return { pid, port, url: `redis://${LOOPBACK}:${port}`, signal: (signal) => void child.kill(signal), stop }
    }
    await delay(POLL_MS)
  }
  const reason = running ? `no answer within ${START_TIMEOUT_MS} ms` : `${binary} exited`
  await stop()
  throw new RedisStartFailed({ reason, output })
}

export const isPortTaken = (error: unknown): boolean =>
  error instanceof RedisStartFailed && /already in use/i.test(error.output)

/** Runs a local server on loopback and resolves once it serves. It never outlives this process. */
export const spawnRedis = async (options: SpawnRedisOptions = {}): Promise<RedisProcess> => {
  const binary = findServerBinary()
  if (binary === undefined) throw new RedisNotFound({})
  for (let attempt = 1; ; attempt++) {
    try {
      return await launch(binary, options.port ?? (await freePort()), options)
    } catch (error) {
      if (options.port !== undefined || attempt === PORT_ATTEMPTS || !isPortTaken(error)) throw error
    }
  }
}
