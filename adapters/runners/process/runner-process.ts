import { setMaxListeners } from "node:events"
import * as Effect from "effect/Effect"
import { type Actor, createActor } from "xstate"
import type { Call, Launch, Link, LinkOwner, Outcome } from "../call.ts"
import { type RemoteFailure, runnerFault } from "../errors.ts"
import type { Policy, Runner } from "../settings.ts"
import { KILLED_WITHIN, ProcessGroup, type SpawnRequest } from "./group.ts"
import { processMachine } from "./lifecycle.ts"
import { captureOutput, type Log } from "./output.ts"
import { type Pending, pending, within } from "./wait.ts"

/** A cancel has no acknowledgement, so this is how long a runner gets to act on one before SIGTERM. */
const CANCEL_WITHIN = 500
/** From a closed connection to the exit that it probably heralds, and from an exit to its last output. */
const LAST_WORDS_WITHIN = 250

/** The longest that `abandon` can take. */
export const stopsWithin = ({ killGrace }: Policy): number =>
  2 * (killGrace + CANCEL_WITHIN + LAST_WORDS_WITHIN + KILLED_WITHIN)

export interface ProcessSettings extends Pick<Runner, "name" | "maxInFlight" | "responseTimeout"> {
  readonly policy: Policy
  readonly log: Log
}

interface Flight {
  readonly timer: NodeJS.Timeout | undefined
  /** Set once nobody waits for the call's outcome. It holds its slot until the runner has let go of it. */
  abandoned?: { readonly answered: Pending; done?: Promise<void> }
}

/** One process from its start to its end, with the calls that it has. An external runner's has no program. */
export class RunnerProcess implements LinkOwner {
  /** Why it was stopped, unless that was no fault of its own. */
  problem: string | undefined
  hasAnswered = false
  /** Whether any job failed with it. */
  costJobs = false
  readonly #ready = pending<boolean>()
  readonly #stopped = pending()
  readonly #settings: ProcessSettings
  readonly #changed: () => void
  readonly #lifecycle: Actor<typeof processMachine>
  readonly #flights = new Map<Call, Flight>()
  readonly #controller = new AbortController()
  #group: ProcessGroup | undefined
  #link: Link | undefined
  #hasHungUp = false

  /** `changed` is called whenever `free` may have. */
  constructor(launch: Launch, settings: ProcessSettings, changed: () => void) {
    this.#settings = settings
    this.#changed = changed
    // Each connection that is being opened listens.
    setMaxListeners(0, this.signal)
    const actions = { launch: () => void this.#launch(launch), halt: () => void this.#halt() }
    this.#lifecycle = createActor(processMachine.provide({ actions }))
    this.#lifecycle.subscribe(changed)
    this.#lifecycle.start()
  }

  /** Gives false if it ended first. */
  get ready(): Promise<boolean> {
    return this.#ready.promise
  }
  get stopped(): Promise<void> {
    return this.#stopped.promise
  }
  get signal(): AbortSignal {
    return this.#controller.signal
  }
  get free(): number {
    return this.#lifecycle.getSnapshot().value === "running" ? this.#settings.maxInFlight - this.#flights.size : 0
  }

  get isIdle(): boolean {
    return this.#flights.size === 0
  }

  has(call: Call): boolean {
    return this.#flights.has(call)
  }

  run(call: Call): void {
    const { responseTimeout } = this.#settings
    const giveUp = (): void => {
      const failure = this.fault(`gave no response within ${responseTimeout} ms`)
      void this.abandon(call).then(() => call.finish(Effect.fail(failure)))
    }
    this.#flights.set(call, { timer: responseTimeout === undefined ? undefined : setTimeout(giveUp, responseTimeout) })
    this.#link?.send(call)
  }

  /** Stops a call's work. The process is stopped too, unless it has other calls and heeds a cancel. */
  abandon(call: Call): Promise<void> {
    const flight = this.#flights.get(call)
    if (flight === undefined) return Promise.resolve()
    clearTimeout(flight.timer)
    flight.abandoned ??= { answered: pending() }
    const { promise: answered } = flight.abandoned.answered
    flight.abandoned.done ??= this.#takeBack(call, answered)
    return flight.abandoned.done
  }

  stop(): Promise<void> {
    if (!this.signal.aborted) this.#lifecycle.send({ type: "stop" })
    return this.stopped
  }

  /** A stop with no grace. */
  kill(): void {
    void this.stop()
    this.#group?.kill()
  }

  spawn(request: SpawnRequest): ProcessGroup {
    this.signal.throwIfAborted()
    const { name, policy, log } = this.#settings
    const group = new ProcessGroup(request, policy.captureOutput)
    const { stdout, stderr } = group.child
    if (stdout && request.channel !== "stdio") captureOutput(stdout, "stdout", name, log)
    if (stderr) captureOutput(stderr, "stderr", name, log)
    void group.ended.then((ending) => this.broke(ending))
    this.#group = group
    return group
  }

  answered(call: Call, outcome: Outcome): void {
    const flight = this.#flights.get(call)
    if (flight === undefined) return
    this.hasAnswered = true
    flight.abandoned?.answered.resolve()
    if (flight.abandoned !== undefined) return
    this.#release(call)
    call.finish(outcome)
  }

  broke(problem: string): void {
    if (this.signal.aborted) return
    this.problem = problem
    void this.stop()
  }

  hungUp(): void {
    this.#hasHungUp ||= !this.signal.aborted
    this.broke("closed the connection")
  }

  fault(problem: string): RemoteFailure {
    return runnerFault(this.#settings.name, problem)
  }

  get #hasLiveCalls(): boolean {
    return [...this.#flights].some(([call, { abandoned }]) => abandoned === undefined && !call.attempt.isDecided)
  }

  #release(call: Call): void {
    clearTimeout(this.#flights.get(call)?.timer)
    this.#flights.delete(call)
    if (this.#lifecycle.getSnapshot().value === "draining" && !this.#hasLiveCalls) void this.stop()
    this.#changed()
  }

  get #allAnswered(): Promise<unknown> {
    return Promise.all([...this.#flights.values()].map(({ abandoned }) => abandoned?.answered.promise))
  }

  async #takeBack(call: Call, answered: Promise<void>): Promise<void> {
    const { cancelBeforeStop, killGrace } = this.#settings.policy
    const link = this.#link
    if (link === undefined || this.signal.aborted) return this.stopped
    if (!this.#hasLiveCalls) {
      this.#lifecycle.send({ type: "drain" })
      if (cancelBeforeStop && (await link.cancel(call))) await within(CANCEL_WITHIN, this.#allAnswered)
      return this.stop()
    }
    if (!(await link.cancel(call))) this.broke("could not be sent a cancel")
    if (await within(killGrace, answered)) return this.#release(call)
    // The other jobs may finish, but the one that will not stop must not run for ever.
    if (!this.signal.aborted) this.#lifecycle.send({ type: "drain" })
    if (!this.#hasLiveCalls) return this.stop()
  }

  async #launch(launch: Launch): Promise<void> {
    try {
      // Not at once: this runs while the constructor does.
      const link = await Promise.resolve(this).then(launch)
      if (this.signal.aborted) return link.close()
      this.#link = link
      this.#lifecycle.send({ type: "ready" })
      this.#ready.resolve(true)
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException
      this.broke(code === undefined ? message : `could not be run: ${message}`)
    }
  }

  async #halt(): Promise<void> {
    this.#controller.abort()
    const group = this.#group
    if (group !== undefined) {
      if (this.#hasHungUp && (await within(LAST_WORDS_WITHIN, group.ended))) this.problem = await group.ended
      await group.stop(this.#settings.policy.killGrace)
      await group.closePipes(LAST_WORDS_WITHIN)
    }
    this.#link?.close()
    const failure = Effect.fail(this.fault(this.problem ?? "was stopped"))
    for (const [call, { abandoned }] of this.#flights) {
      this.costJobs = true
      this.#release(call)
      if (abandoned === undefined) call.finish(failure)
      else abandoned.answered.resolve()
    }
    this.#lifecycle.send({ type: "gone" })
    this.#ready.resolve(false)
    this.#stopped.resolve()
  }
}
