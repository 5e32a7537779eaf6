import { existsSync } from "node:fs"
import { createRequire } from "node:module"
import { dirname, extname, join } from "node:path"
import { fileURLToPath, pathToFileURL } from "node:url"
import { Worker as Thread } from "node:worker_threads"
import type { Command } from "../../core/store/commands.ts"
import type { LeaseGuard, LeaseHolder } from "../../core/store/port.ts"
import type { Endpoint } from "./clients.ts"
import { commandScript, type Script } from "./scripts.ts"

const LOOKS_PER_LEASE = 8

/** A lease shorter than this leaves no time to load the thread's code once a block has begun. */
const SHORT_LEASE = 5000

/** All that the thread runs until it is needed: most processes never block, and then never load ioredis twice. */
const WAIT_THEN_LOAD = `
  const { pulse, entry, loader } = require("node:worker_threads").workerData
  for (let seen; seen !== (seen = Atomics.load(pulse.turns, 0)); ) {
    if (Atomics.wait(pulse.load, 0, 0, Atomics.load(pulse.lookEvery, 0)) !== "timed-out") break
  }
  if (loader === undefined) import(entry)
  else require(loader).require(require("node:url").fileURLToPath(entry), entry)`

export type Holding = Omit<LeaseHolder, "warn">

/** Numbers that both threads can see. */
type Pulse = Readonly<Record<"turns" | "starts" | "lookEvery" | "load", Int32Array>>

export interface ThreadData {
  readonly endpoint: Endpoint
  readonly script: Script
  readonly pulse: Pulse
  readonly entry: string
  /** For a checkout, where the entry is TypeScript. */
  readonly loader: string | undefined
}

const sharedNumber = (): Int32Array => new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT))

const findEntry = (): Pick<ThreadData, "entry" | "loader"> => {
  // A CommonJS bundle has no import.meta.url.
  const here = import.meta.url?.startsWith("file:") ? fileURLToPath(import.meta.url) : undefined
  const entry = here && join(dirname(here), `lease-thread${extname(here)}`)
  if (!entry || !existsSync(entry)) throw new Error("reelq has been bundled; mark it as external")
  const loader = entry.endsWith(".ts") ? createRequire(entry).resolve("tsx/cjs/api") : undefined
  return { entry: pathToFileURL(entry).href, loader }
}

const causeOf = (error: Error): string =>
  // A failure to clone quotes the function at fault, which may hold a secret.
  error.name === "DataCloneError" ? "an ioredis option holds a function or a native object" : error.message

/** Keeps the leases of a store's workers while the event loop is blocked. One thread serves them all. */
export class LeaseKeeper {
  readonly #endpoint: Endpoint
  readonly #holders = new Set<LeaseHolder>()
  #running: { readonly thread: Thread; readonly pulse: Pulse } | undefined
  #beat: NodeJS.Timeout | undefined
  #failed = false

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint
  }

  guard(holder: LeaseHolder): LeaseGuard {
    let isNew = true
    return {
      jobStarts: () => {
        if (isNew) {
          isNew = false
          this.#holders.add(holder)
          this.#update()
        }
        if (this.#running !== undefined) Atomics.add(this.#running.pulse.starts, 0, 1)
      },
      stop: () => {
        isNew = false
        if (this.#holders.delete(holder)) this.#update()
      },
    }
  }

  close(): void {
    clearInterval(this.#beat)
    void this.#running?.thread.terminate()
    this.#running = undefined
  }

  #update(): void {
    if (this.#holders.size === 0) this.close()
    if (this.#holders.size === 0 || this.#failed) return
    try {
      const holdings = Array.from(this.#holders, ({ warn: _, ...holding }): Holding => holding)
      const shortest = Math.min(...holdings.map(({ lease }) => lease))
      const lookEvery = Math.min(2000, Math.ceil(shortest / LOOKS_PER_LEASE))
      const { thread, pulse } = this.#running ?? this.#start(lookEvery)
      Atomics.store(pulse.lookEvery, 0, lookEvery)
      if (shortest < SHORT_LEASE) {
        Atomics.store(pulse.load, 0, 1)
        Atomics.notify(pulse.load, 0)
      }
      thread.postMessage(holdings)
      clearInterval(this.#beat)
      this.#beat = setInterval(() => Atomics.add(pulse.turns, 0, 1), lookEvery / 2).unref()
    } catch (error) {
      this.#giveUp(error as Error)
    }
  }

  #start(lookEvery: number): { readonly thread: Thread; readonly pulse: Pulse } {
    const pulse = { turns: sharedNumber(), starts: sharedNumber(), lookEvery: sharedNumber(), load: sharedNumber() }
    pulse.lookEvery[0] = lookEvery
    // Only this store has the command, so the port does not list it.
    const script = commandScript([{ type: "keepLeases" } as unknown as Command])
    const workerData: ThreadData = { ...findEntry(), endpoint: this.#endpoint, script, pulse }
    // Without the app's own flags, which would load its instrumentation a second time.
    const thread = new Thread(WAIT_THEN_LOAD, { eval: true, execArgv: [], workerData })
    thread.on("error", (error) => this.#running?.thread === thread && this.#giveUp(error)).unref()
    this.#running = { thread, pulse }
    return this.#running
  }

  #giveUp(error: Error): void {
    this.#failed = true
    this.close()
    const [holder] = this.#holders
    holder?.warn(
      `Leases cannot be renewed off the main thread (${causeOf(error)}). A handler that blocks the event loop for longer than its lease may run twice`,
    )
  }
}
