// How each kind of runner is started, and told where to listen.
import type { ChildProcessWithoutNullStreams } from "node:child_process"
import { once } from "node:events"
import { mkdirSync, mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import type { Launch, Link, LinkOwner } from "./call.ts"
import { type Address, connect, showAddress } from "./links/connect.ts"
import { reservePort } from "./links/ports.ts"
import { type Dialect, SocketLink } from "./links/socket-link.ts"
import { stdioLink } from "./links/stdio-link.ts"
import type { Protocol } from "./options.ts"
import type { ProcessGroup } from "./process/group.ts"
import type { Policy, Runner } from "./settings.ts"

const DIALECTS: Readonly<Record<Exclude<Protocol, "stdio">, Dialect>> = {
  tcp: { version: "2", fields: "params", sharesConnection: true },
  "legacy-tcp": { version: "2", fields: "both", sharesConnection: false },
  "legacy-executor": { version: "1", fields: "arguments", sharesConnection: false },
}

/** A program that could not be run has no pipes worth reading, and its owner is about to hear why. */
export const spawned = async ({ child, ended }: ProcessGroup): Promise<void> => {
  await once(child, "spawn").catch(async () => Promise.reject(new Error(await ended)))
}

const launchStdio =
  ({ command, env, cwd }: Runner): Launch =>
  async (owner) => {
    const group = owner.spawn({ command, env, cwd, channel: "stdio" })
    await spawned(group)
    const { stdin, stdout } = group.child as ChildProcessWithoutNullStreams
    return stdioLink(stdin, stdout, owner)
  }

const addressVariable = ({ protocol }: Runner, address: Address): string => {
  if (protocol !== "legacy-executor") return "RRQ_RUNNER_TCP_SOCKET"
  return "path" in address ? "RRQ_EXECUTOR_SOCKET" : "RRQ_EXECUTOR_TCP_SOCKET"
}

/** In a folder of its own, which only this user can enter. */
const unixAddress = ({ socketDir = tmpdir() }: Runner, owner: LinkOwner): Address => {
  mkdirSync(socketDir, { recursive: true })
  const folder = mkdtempSync(join(resolve(socketDir), "reelq-"))
  void owner.stopped.then(() => rmSync(folder, { recursive: true, force: true })).catch(() => {})
  return { path: join(folder, "runner.sock") }
}

const launchListener = (runner: Runner, { connectTimeout }: Policy, dialect: Dialect): Launch => {
  const { protocol, command, env, cwd, host } = runner
  let lastPort: number | undefined
  let passesFlag = protocol !== "legacy-executor"
  let wasEverReady = false

  const tcpAddress = async (owner: LinkOwner): Promise<Address> => {
    const { port, release } = await reservePort(runner.port, lastPort)
    void owner.stopped.then(release)
    lastPort = port
    return { host, port }
  }

  return async (owner): Promise<Link> => {
    const isUnix = protocol === "legacy-executor" && runner.port === undefined
    const address = isUnix ? unixAddress(runner, owner) : await tcpAddress(owner)
    const shown = showAddress(address)
    owner.spawn({
      command: passesFlag ? [...command, "--tcp-socket", shown] : command,
      env: { ...env, [addressVariable(runner, address)]: shown },
      cwd,
    })
    try {
      const probe = await connect(address, { timeout: connectTimeout, pauses: [10, 200], signal: owner.signal })
      probe.destroy()
    } catch (error) {
      if (protocol === "legacy-tcp" && !wasEverReady) passesFlag = !passesFlag
      // The port may be why: a runner without SO_REUSEADDR cannot have one that was in use a moment ago.
      if (lastPort !== undefined && wasEverReady) lastPort++
      throw error
    }
    wasEverReady = true
    return new SocketLink(address, dialect, connectTimeout, owner)
  }
}

/** One for each process of the runner. */
export const launchesOf = (runner: Runner, policy: Policy): ReadonlyArray<Launch> => {
  const { protocol, mode, poolSize, host, port = 0 } = runner
  if (protocol === "stdio") return Array.from({ length: poolSize }, () => launchStdio(runner))
  const dialect = { ...DIALECTS[protocol] }
  if (mode === "external")
    return [async (owner) => new SocketLink({ host, port }, dialect, policy.connectTimeout, owner)]
  return Array.from({ length: poolSize }, () => launchListener(runner, policy, dialect))
}
