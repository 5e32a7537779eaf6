import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { Effect, Random } from "effect"
import { connect, type RedisStoreOptions, type Reelq } from "reelq/promises"
import { onTestFinished } from "vitest"
import { freshPrefix } from "../../support/redis.ts"
import { until } from "../../support/until.ts"
import { QUEUES, Work } from "../fixtures/jobs.ts"
import type { SpawnWorker } from "../workers.ts"
import { audit } from "./audit.ts"
import { Fleet } from "./fleet.ts"
import { type Dice, Producer, planJobs } from "./load.ts"
import { CONNECTION_NAME, findLeftovers, type PrimaryOf, readLogs } from "./remains.ts"

export const LEASE = 1000
export const TIMEOUT = 1500

/** Does its harm, and undoes it. */
export type Fault = (scene: { readonly fleet: Fleet; readonly dice: Dice }) => Promise<unknown>

export interface Chaos {
  readonly seed: number
  readonly jobs: number
  /** How many faults in all. They take turns, in an order that the seed decides. */
  readonly count: number
  readonly faults: Readonly<Record<string, Fault>>
  readonly store: RedisStoreOptions
  readonly primaryOf: PrimaryOf
  /** How many connections named `CONNECTION_NAME` are open. */
  readonly sockets: () => Promise<number>
  readonly spawn: SpawnWorker
}

const diceOf = (seed: string): Dice => {
  const random = Effect.runSync(Random.withSeed(Random.Random, seed))
  const below = (bound: number) => Math.floor(random.nextDoubleUnsafe() * bound)
  return { below, pick: <Item>(items: ReadonlyArray<Item>) => items[below(items.length)] as Item }
}

const unfinished = async (reelq: Reelq): Promise<number> => {
  const counts = await Promise.all(QUEUES.map((queue) => reelq.counts(queue)))
  return counts.reduce((sum, of) => sum + of.pending + of.scheduled + of.retrying + of.waiting + of.active, 0)
}

/** Waits for as long as jobs keep ending, however slow the machine. If some never do, the audit names them. */
const drain = async (reelq: Reelq, left = Number.POSITIVE_INFINITY): Promise<void> => {
  const fewer = async () => {
    const now = await unfinished(reelq)
    return now < left && { now }
  }
  const { now } = await until(fewer).catch(() => ({ now: 0 }))
  if (now > 0) await drain(reelq, now)
}

/** Runs the mixed load through the faults, and audits what is left. */
export const runChaos = async ({ seed, jobs, count, faults, primaryOf, sockets, spawn, ...chaos }: Chaos) => {
  const began = performance.now()
  const prefix = freshPrefix()
  const redis = { ...chaos.store.redis, connectionName: CONNECTION_NAME }
  const store = { ...chaos.store, prefix, storeTimeout: TIMEOUT, redis }
  const folder = await mkdtemp(join(tmpdir(), "reelq-chaos-"))
  const ledger = join(folder, "ledger")
  await writeFile(ledger, "")
  const reelq = await until(() => connect(store))
  onTestFinished(async () => void (await Promise.all([reelq.close(), rm(folder, { recursive: true })])))

  const dice = diceOf(`faults ${seed}`)
  // No job here kills its process, so none should be dead-lettered for the kills that it meets.
  const worker = { queues: QUEUES, lease: LEASE, concurrency: 30, maxCrashes: 100 }
  const fleet = new Fleet(spawn, { store: { ...store, storeTimeout: 2 * TIMEOUT }, worker, ledger }, dice)
  const producer = new Producer(reelq, planJobs(jobs, diceOf(`load ${seed}`)))
  await until(() => reelq.schedule("tick", Work, {}, { cron: "* * * * * *", queue: "b" }))
  await fleet.start()

  const dealt: Record<string, number> = {}
  for (let turn = 1, deck: Array<string> = []; turn <= count; turn++) {
    if (deck.length === 0) deck = Object.keys(faults)
    const [name = ""] = deck.splice(dice.below(deck.length), 1)
    dealt[name] = (dealt[name] ?? 0) + 1
    const strike = delay(20 + dice.below(60)).then(() => faults[name]?.({ fleet, dice }))
    await Promise.all([strike, producer.enqueueUpTo(Math.ceil((jobs * turn) / count))])
  }

  await until(() => reelq.unschedule("tick").then(() => true))
  await drain(reelq)
  await fleet.stop()
  const breaches = [...fleet.accidents]
  for (const queue of QUEUES) {
    const { problems } = await until(() => reelq.verify(queue), { timeout: 30_000 + jobs })
    breaches.push(...problems.map(({ message }) => message))
  }
  await until(async () => (await reelq.workers()).length === 0).catch(() => breaches.push("Workers are still listed"))
  await reelq.close()
  await until(async () => (await sockets()) === 0).catch(() => breaches.push("Sockets are still open"))

  const log = await readLogs(prefix, primaryOf)
  const { acknowledged, refusals } = producer
  const notes = (await readFile(ledger, "utf8")).split("\n").filter(Boolean)
  breaches.push(
    ...audit({ log, acknowledged, ledger: notes, mayLoseWrites: store.waitForReplicas !== undefined }),
    ...(await findLeftovers(prefix, primaryOf)).map((leftover) => `Left behind: ${leftover}`),
  )
  const events = (type: string) => log.filter((entry) => entry.type === type)
  const figures = {
    seed,
    seconds: Math.round((performance.now() - began) / 1000),
    faults: dealt,
    acknowledged: acknowledged.length,
    refusals,
    jobs: events("enqueued").length,
    ticks: events("enqueued").filter(({ data }) => data.schedule).length,
    events: log.length,
    leasesLost: events("crashed").length,
    stepsRecorded: events("stepCompleted").length,
    stepsRun: notes.length,
  }
  return { breaches, figures }
}
