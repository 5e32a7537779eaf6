// Runs on a thread of its own, and renews leases while the main thread is blocked. `lease-keeper.ts` starts it.
import { parentPort, workerData } from "node:worker_threads"
import { queueKeys } from "./keys.ts"
import type { Holding, ThreadData } from "./lease-keeper.ts"
import { Link } from "./link.ts"

/** A worker that can renew for itself never lets a lease fall below two thirds. */
const LOW_BELOW = 0.6

const { endpoint, script, pulse } = workerData as ThreadData

let holdings: ReadonlyArray<Holding> = []
let link: Link | undefined
let turns = Atomics.load(pulse.turns, 0)
let starts = Atomics.load(pulse.starts, 0)
/** When the main thread was last seen to take a turn or start a job. */
let progressAt = performance.now()
const renewing = new Set<string>()

const renew = async (through: Link, { tokenStem, lease, usualTimeout }: Holding, queue: string): Promise<void> => {
  const fields = { type: "keepLeases", tokenStem, lease, usualTimeout, lowBelow: Math.floor(lease * LOW_BELOW) }
  for (let offset: number | undefined = 0; offset !== undefined; ) {
    const call: string = JSON.stringify({
      commands: [{ ...fields, offset, blockedFor: performance.now() - progressAt }],
    })
    const [reply] = await through.run<[string]>(script, queueKeys(endpoint.prefix, queue), [call])
    offset = JSON.parse(reply).replies[0].offset
  }
}

const renewAll = (): void => {
  link ??= new Link(endpoint)
  for (const holding of holdings) {
    for (const queue of holding.queues) {
      const name = holding.tokenStem + queue
      if (renewing.has(name)) continue
      renewing.add(name)
      // The next look tries again, and the main thread reports an outage when it can.
      const done = (): boolean => renewing.delete(name)
      renew(link, holding, queue).then(done, done)
    }
  }
}

const look = (): void => {
  const [turnsBefore, startsBefore] = [turns, starts]
  turns = Atomics.load(pulse.turns, 0)
  starts = Atomics.load(pulse.starts, 0)
  if (turns !== turnsBefore || starts !== startsBefore) progressAt = performance.now()
  if (turns === turnsBefore) renewAll()
  setTimeout(look, Atomics.load(pulse.lookEvery, 0))
}

parentPort?.on("message", (latest: ReadonlyArray<Holding>) => {
  holdings = latest
})
// At once, since a block is the usual reason that this file has been loaded.
parentPort?.once("message", () => setImmediate(look))
