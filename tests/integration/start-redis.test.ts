import { once } from "node:events"
import { existsSync } from "node:fs"
import { createServer } from "node:http"
import type { AddressInfo } from "node:net"
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest"
import { findServerBinary } from "../../adapters/testing/redis/binary.ts"
import { localDockerAnswers } from "../../adapters/testing/redis/docker.ts"
import { freePort } from "../../adapters/testing/redis/port.ts"
import { spawnRedis } from "../../adapters/testing/redis/spawn.ts"
import { startRedis } from "../../adapters/testing/redis/start.ts"
import { spawnChild } from "../support/faults/child.ts"
import { command } from "../support/faults/command.ts"
import { processState } from "../support/faults/process-state.ts"
import { until } from "../support/until.ts"

vi.mock("../../adapters/testing/redis/binary.ts", { spy: true })
vi.mock("../../adapters/testing/redis/port.ts", { spy: true })
afterEach(() => void vi.resetAllMocks())

const setting = async (url: string, name: string): Promise<string> =>
  String(((await command(url, "CONFIG", "GET", name)) as string[])[1])

describe("a throwaway Redis", () => {
  it("listens on loopback, saves nothing and leaves nothing", async () => {
    const { url, stop } = await startRedis({ docker: false, args: ["--maxmemory", "1000000000"] })
    onTestFinished(stop)
    const dir = await setting(url, "dir")
    expect(await setting(url, "bind")).toBe("127.0.0.1")
    expect(await setting(url, "save")).toBe("")
    expect(await setting(url, "maxmemory")).toBe("1000000000")
    await stop()
    expect(existsSync(dir)).toBe(false)
  })

  it("takes another port when it loses the race for one", async () => {
    const winner = await spawnRedis()
    onTestFinished(winner.stop)
    vi.mocked(freePort).mockResolvedValueOnce(winner.port)
    const loser = await spawnRedis()
    onTestFinished(loser.stop)
    expect(loser.port).not.toBe(winner.port)
  })

  it("says what to install when there is no server", async () => {
    vi.mocked(findServerBinary).mockReturnValue(undefined)
    const expected = { _tag: "RedisNotFound", message: expect.stringMatching(/^Install Redis/) }
    await expect(startRedis({ docker: false })).rejects.toMatchObject(expected)
  })

  it("passes on the server's complaint about an argument", async () => {
    await expect(startRedis({ docker: false, args: ["--no-such-option", "1"] })).rejects.toThrow("no-such-option")
  })

  it.each(["exit", "SIGINT", "SIGTERM", "SIGKILL"] as const)("ends with its parent on %s", async (ending) => {
    const parent = spawnChild(new URL("../support/faults/fixtures/redis-owner.ts", import.meta.url))
    const { pid, url } = (await until(() => parent.messages[0])) as { pid: number; url: string }
    const dir = await setting(url, "dir")
    if (ending === "exit") parent.send("finish")
    else void parent.kill(ending)
    expect(await parent.exited).toMatchObject(ending === "exit" ? { code: 0 } : { signal: ending })
    await until(() => processState(pid) === "gone" && !existsSync(dir))
  })
})

describe("the look for a Docker engine", () => {
  it.each([
    [200, true],
    [500, false],
  ])("takes a ping answered with %i as %s", async (status, expected) => {
    const engine = createServer((_, response) => response.writeHead(status).end()).listen(0, "127.0.0.1")
    onTestFinished(() => void engine.close())
    await once(engine, "listening")
    const { port } = engine.address() as AddressInfo
    expect(await localDockerAnswers({ DOCKER_HOST: `tcp://127.0.0.1:${port}` })).toBe(expected)
  })
})
