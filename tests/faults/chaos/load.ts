import { setTimeout as delay } from "node:timers/promises"
import { type EnqueueOptions, type JobDefinition, type Reelq, StoreUnavailable } from "reelq/promises"
import { Doomed, Parent, QUEUES, Steps, Work } from "../fixtures/jobs.ts"
import type { Acknowledged } from "./audit.ts"

const AT_ONCE = 50
const KEYS = 40

export interface Dice {
  /** A whole number from 0 up to, but not including, `bound`. */
  below(bound: number): number
  pick<Item>(items: ReadonlyArray<Item>): Item
}

interface Planned extends Omit<Acknowledged, "job"> {
  readonly definition: JobDefinition
  readonly payload: object
  readonly options: EnqueueOptions & { readonly id: string; readonly queue: string }
}

/** Plain, slow, failing, delayed, keyed, dependent, stepped and parent jobs, over three queues. */
export const planJobs = (count: number, dice: Dice): Array<Planned> => {
  const plan: Array<Planned> = []
  // A dependency must be in Redis first, so it comes from the round of enqueues before.
  let lastRound: Array<{ id: string; queue: string }> = []
  for (let index = 0; index < count; index++) {
    const options = { id: `job-${index}`, queue: dice.pick(QUEUES) }
    const payload = { takes: dice.below(100) === 0 ? 400 : dice.below(20), failures: dice.below(8) === 0 ? 2 : 0 }
    const work: Planned = { definition: Work, payload, options, ends: "completed" }
    const kind = dice.below(100)
    const earlier = lastRound[dice.below(AT_ONCE)]
    if (kind < 15) {
      const key = `${options.queue}${dice.below(KEYS)}`
      plan.push({ ...work, key, options: { ...options, key } })
    } else if (kind < 25 && earlier) {
      plan.push({ ...work, dependsOn: `${earlier.queue}/${earlier.id}`, options: { ...options, dependsOn: [earlier] } })
    } else if (kind < 32) plan.push({ ...work, definition: Steps })
    else if (kind < 36) plan.push({ ...work, definition: Parent, payload: { childQueue: dice.pick(QUEUES) } })
    else if (kind < 37) plan.push({ ...work, definition: Doomed, ends: "failed" })
    else if (kind < 45) plan.push({ ...work, options: { ...options, delay: dice.below(500) } })
    else plan.push({ ...work, options: { ...options, priority: dice.pick(["high", "normal", "low"] as const) } })
    if (index % AT_ONCE === AT_ONCE - 1) {
      const round = plan.slice(-AT_ONCE).filter(({ ends }) => ends === "completed")
      lastRound = round.map(({ options: { id, queue } }) => ({ id, queue }))
    }
  }
  return plan
}

/** Enqueues as a careful app would: with ids, and again after any failure. */
export class Producer {
  readonly acknowledged: Array<Acknowledged> = []
  /** How often enqueues failed, by reason. */
  readonly refusals: Record<string, number> = {}
  readonly #reelq: Reelq
  readonly #plan: ReadonlyArray<Planned>

  constructor(reelq: Reelq, plan: ReadonlyArray<Planned>) {
    this.#reelq = reelq
    this.#plan = plan
  }

  async enqueueUpTo(count: number): Promise<void> {
    while (this.acknowledged.length < count) {
      const round = this.#plan.slice(this.acknowledged.length, this.acknowledged.length + AT_ONCE)
      let unsent = round
      while (unsent.length > 0) {
        const sent = await Promise.all(unsent.map((job) => this.#enqueue(job)))
        unsent = unsent.filter((_, index) => !sent[index])
        // Spreads the load over the fault that runs beside it.
        await delay(20)
      }
      for (const { options, ends, key, dependsOn } of round) {
        this.acknowledged.push({ job: `${options.queue}/${options.id}`, ends, key, dependsOn })
      }
    }
  }

  async #enqueue({ definition, payload, options }: Planned): Promise<boolean> {
    try {
      await this.#reelq.enqueue(definition, payload, options)
      return true
    } catch (error) {
      if (!(error instanceof StoreUnavailable) || error.reason === "rejected") throw error
      this.refusals[error.reason] = (this.refusals[error.reason] ?? 0) + 1
      return false
    }
  }
}
