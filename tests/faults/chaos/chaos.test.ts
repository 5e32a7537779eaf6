// `make chaos` runs this at full size.
import { setTimeout as delay } from "node:timers/promises"
import { expect, it } from "vitest"
import { startProxy } from "../../support/faults/proxy.ts"
import { startServer } from "../../support/faults/server.ts"
import { workerProcesses } from "../workers.ts"
import { type Fault, LEASE, runChaos, TIMEOUT } from "./run.ts"

const { CHAOS_JOBS = "1600", CHAOS_FAULTS = "8", CHAOS_SEED = "1" } = process.env
const [jobs, count, seed] = [Number(CHAOS_JOBS), Number(CHAOS_FAULTS), Number(CHAOS_SEED)]
const spawn = workerProcesses()

it(`loses nothing of ${jobs} jobs through ${count} faults`, { timeout: 60_000 + 10_000 * count }, async () => {
  const server = await startServer()
  const proxy = await startProxy(server.port)
  const faults: Record<string, Fault> = {
    "worker killed": ({ fleet }) => fleet.killOne(),
    "worker frozen": ({ fleet, dice }) => fleet.freezeOne(LEASE + 200 + dice.below(300)),
    "Redis killed": async ({ dice }) => {
      await server.kill()
      await delay(dice.below(1.5 * TIMEOUT))
      await server.restart()
    },
    "Redis frozen": async ({ dice }) => {
      server.freeze()
      await delay(dice.below(1.5 * TIMEOUT))
      server.thaw()
    },
    "connections cut": async () => proxy.cut(),
    "connections silent": async () => {
      proxy.blackHole()
      await delay(TIMEOUT)
    },
    "replies lost": () => Promise.all(["evalsha", "evalsha", "evalsha"].map((text) => proxy.dropReply(text))),
    "memory full": async () => {
      await server.command("CONFIG", "SET", "maxmemory", 1)
      await delay(400)
      await server.command("CONFIG", "SET", "maxmemory", 0)
    },
  }

  const { breaches, figures } = await runChaos({
    ...{ seed, jobs, count, faults, spawn },
    store: { url: proxy.url },
    primaryOf: async () => server,
    sockets: async () => proxy.connections(),
  })

  if (process.env.CHAOS_JOBS) console.log(figures, `${breaches.length} breaches`)
  expect(breaches.slice(0, 20)).toEqual([])
  expect(figures.acknowledged).toBe(jobs)
  expect(figures.ticks).toBeGreaterThan(0)
  expect(figures.stepsRecorded).toBeGreaterThan(0)
})
