import { setTimeout as delay } from "node:timers/promises"
import type { Child } from "../../support/faults/child.ts"
import type { SpawnWorker, WorkerSetup } from "../workers.ts"
import type { Dice } from "./load.ts"

const TEN_MINUTES = 600_000

/** Three worker processes: one with a true clock, one ten minutes ahead, and one ten minutes behind. */
export class Fleet {
  /** Workers that ended without being told to. */
  readonly accidents: Array<string> = []
  readonly #workers: Array<Child> = []
  readonly #spawn: SpawnWorker
  readonly #setup: WorkerSetup
  readonly #dice: Dice

  constructor(spawn: SpawnWorker, setup: WorkerSetup, dice: Dice) {
    this.#spawn = spawn
    this.#setup = setup
    this.#dice = dice
  }

  async start(): Promise<void> {
    await Promise.all([0, 1, 2].map((place) => this.#fill(place)))
  }

  async killOne(): Promise<void> {
    const place = this.#dice.below(this.#workers.length)
    await this.#workers[place]?.kill()
    await this.#fill(place)
  }

  async freezeOne(milliseconds: number): Promise<void> {
    const worker = this.#dice.pick(this.#workers)
    worker.freeze()
    await delay(milliseconds)
    worker.thaw()
  }

  /** Each must end by itself, which it cannot with a socket, timer or thread left open. */
  async stop(): Promise<void> {
    for (const worker of this.#workers) worker.send("stop")
    await Promise.all(this.#workers.map(({ exited }) => exited))
  }

  async #fill(place: number): Promise<void> {
    const worker = this.#spawn({ ...this.#setup, clockOffset: (place - 1) * TEN_MINUTES })
    this.#workers[place] = worker
    void worker.exited.then(({ code }) => code && this.accidents.push(`A worker crashed:\n${worker.output()}`))
    await worker.waitForOutput("ready")
  }
}
