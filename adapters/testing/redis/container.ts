import type * as Testcontainers from "testcontainers"
import { LOOPBACK } from "./port.ts"
import { NO_PERSISTENCE } from "./spawn.ts"

const REDIS_PORT = 6379
// In a variable, so that bundlers leave this optional peer alone.
const PEER: string = "testcontainers"

/** Runs Redis in a container. If this process dies, testcontainers' own reaper removes it. */
export const startContainer = async (
  image: string,
  args: ReadonlyArray<string>,
): Promise<{ readonly url: string; stop(): Promise<void> }> => {
  const { GenericContainer, Wait }: typeof Testcontainers = await import(
    /* webpackIgnore: true */ /* @vite-ignore */ PEER
  )

  // By default a port is published on every interface, and this Redis has no password.
  class LoopbackContainer extends GenericContainer {
    onLoopbackOnly(): this {
      this.hostConfig.PortBindings = { [`${REDIS_PORT}/tcp`]: [{ HostIp: LOOPBACK, HostPort: "0" }] }
      return this
    }
  }

  const container = await new LoopbackContainer(image)
    .withExposedPorts(REDIS_PORT)
    .onLoopbackOnly()
    .withCommand(["redis-server", ...NO_PERSISTENCE, ...args])
    // The engine's own driver may not let the log be read.
    .withDefaultLogDriver()
    .withWaitStrategy(Wait.forLogMessage("Ready to accept connections"))
    .start()

  let stopped: Promise<unknown> | undefined
  return {
    url: `redis://${LOOPBACK}:${container.getMappedPort(REDIS_PORT)}`,
    stop: async () => {
      stopped ??= container.stop()
      await stopped
    },
  }
}
