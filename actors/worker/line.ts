import type * as Clock from "effect/Clock"
import type { StoreUnavailable } from "../../core/errors.ts"
import { type Claim, type Command, isRefusal, type Refusal, type Reply } from "../../core/store/commands.ts"
import type { Notice, StoreService } from "../../core/store/port.ts"
import { RETRY_AFTER, unexpected } from "../calls.ts"
import type { Enqueuer } from "../enqueuer.ts"
import { Attempt, type Host } from "../run/attempt.ts"
import { type Settlement, settleUnhandled } from "../run/settlement.ts"
import { Alarm, steadyNow } from "../timing.ts"
import { Doorbell } from "./doorbell.ts"
import { Exchanges } from "./exchanges.ts"
import type { WorkerSettings } from "./options.ts"
import type { Reporter } from "./reporter.ts"
import type { Running } from "./running.ts"
import { Upkeep } from "./upkeep.ts"

/** What all the lines of one worker share. */
export interface Crew extends Pick<Host, "worker" | "store" | "enqueuer" | "clock" | "tracer" | "fork"> {
  /** Every token of its leases starts with this. */
  readonly tokenStem: string
  readonly settings: WorkerSettings
  readonly running: Running
  readonly reporter: Reporter
}

/** What a line tells, and asks of, the dispatcher. */
export interface Dispatch {
  changed(): void
  failed(error: StoreUnavailable): void
  hasRoom(): boolean
  /** Has every line fall behind if the worker is late with its renewals. */
  checkLeases(): void
}

/** A worker's dealings with one queue: whether to claim from it, starting what it gives, and settling that. */
export class Line implements Host {
  readonly queue: string
  readonly worker: string
  readonly store: StoreService
  readonly enqueuer: Enqueuer
  readonly clock: Clock.Clock
  readonly tracer: Host["tracer"]
  readonly fork: Host["fork"]
  readonly exchanges: Exchanges
  readonly upkeep: Upkeep
  /** A claim may find something. */
  wantsClaim = true
  /** Why the last claim left pending jobs. */
  held: Claim["held"]
  started = 0
  readonly #crew: Crew
  readonly #dispatch: Dispatch
  readonly #doorbell: Doorbell
  readonly #lookAgain: Alarm
  readonly #unlisten: () => void
  /** For each claim in flight, by token: its jobs whose cancellation got here first. */
  readonly #claims = new Map<string, Array<string>>()
  #prods = 0
  #hasBacklog = false
  #settled = 0

  constructor(queue: string, crew: Crew, dispatch: Dispatch) {
    const { store, clock, fork, reporter } = crew
    this.queue = queue
    this.worker = crew.worker
    this.store = store
    this.enqueuer = crew.enqueuer
    this.clock = clock
    this.tracer = crew.tracer
    this.fork = fork
    this.#crew = crew
    this.#dispatch = dispatch
    this.exchanges = new Exchanges(store, queue, clock, dispatch)
    this.upkeep = new Upkeep(store, queue, clock, crew.settings.maxCrashes, {
      ...dispatch,
      mustWait: () => {
        dispatch.checkLeases()
        return this.exchanges.isBehind
      },
      fired: () => this.prod(),
      missing: (ids) => reporter.missing(queue, ids),
    })
    this.#doorbell = new Doorbell(store, queue, fork, () => this.#ring())
    this.#lookAgain = new Alarm(clock, () => this.#fallDue())
    this.#unlisten = store.listen(queue, "work", (notice) => this.#hear(notice))
  }

  prod(): void {
    this.#prods++
    this.wantsClaim = true
    this.#dispatch.changed()
  }

  claim(command: Command<"claim">, answered: () => void): void {
    const prods = this.#prods
    const sentAt = steadyNow(this.clock)
    this.#claims.set(command.token, [])
    // Until a claim has shown that there is a backlog, a second one beside it would find nothing.
    this.wantsClaim &&= this.#hasBacklog
    this.exchanges.send({
      command,
      answered: (reply) => {
        answered()
        const cancelled = this.#claims.get(command.token) ?? []
        this.#claims.delete(command.token)
        if (reply === undefined) this.wantsClaim = true
        else if (isRefusal(reply)) this.#refused(reply)
        else this.#take(reply, prods !== this.#prods, sentAt)
        for (const id of cancelled) this.#crew.running.cancel(this.queue, id, command.token)
      },
    })
  }

  /** Sends what is left to send. With `canWait`, blocks for the next job if there is nothing to claim. */
  rest(canWait: boolean): void {
    this.exchanges.flush()
    this.upkeep.resume()
    if (this.#settled > 0) this.upkeep.afterEnded(this.#settled)
    this.#settled = 0
    // A held queue has pending jobs, and would ring without end.
    if (canWait && !this.wantsClaim && this.#claims.size === 0 && this.held === undefined) this.#doorbell.arm()
  }

  write(command: Command, answered: (reply: Reply | Refusal) => void): void {
    this.exchanges.write(command, answered)
    this.#dispatch.changed()
  }

  settle(attempt: Attempt, settlement: Settlement): void {
    const { running, reporter } = this.#crew
    const report = reporter.settling(attempt, settlement)
    running.remove(attempt)
    if (settlement.command === undefined) report(true)
    else this.exchanges.write(settlement.command, (reply) => report(this.#wasAccepted(reply)))
    this.#settled++
    // An ending may free a key or set a timer, and a claim in the same call costs little.
    this.prod()
  }

  /** Takes no more jobs. */
  close(): void {
    // A job may have rung this bell and no other.
    if (this.#doorbell.isArmed) this.exchanges.wakeAnother()
    this.#doorbell.disarm()
    this.#lookAgain.stop()
    this.upkeep.stop()
  }

  stop(): void {
    this.#unlisten()
    this.exchanges.stop()
  }

  #take({ jobs, more, held, dueIn, missing }: Claim, wasProdded: boolean, sentAt: number): void {
    const { settings, running, reporter } = this.#crew
    const now = steadyNow(this.clock)
    reporter.fetchedAt = now
    if (missing !== undefined) reporter.missing(this.queue, missing)
    this.held = held
    this.#hasBacklog = more === true
    this.wantsClaim = this.#hasBacklog || wasProdded
    this.started += jobs.length
    // Another worker may take a job after this moment, and die with it.
    this.#lookAgain.by(now + Math.min(dueIn ?? settings.lease, settings.lease))
    for (const claimed of jobs) {
      const code = settings.codeFor(claimed.record.name, this.queue)
      // An earlier job of the batch may have blocked the thread, and that time is not this job's.
      const attempt = new Attempt(this, claimed, steadyNow(this.clock), code?.job.internals.spec.timeout)
      running.add(attempt, sentAt)
      if (running.isReleasing) running.release()
      else if (code === undefined) attempt.decide(() => settleUnhandled(claimed.record, settings.unhandledTimeout))
      else attempt.start(code)
    }
  }

  #refused(refusal: Refusal): void {
    this.#dispatch.failed(unexpected(this.queue, refusal))
    this.wantsClaim = false
    this.held = "paused"
    this.#lookAgain.within(RETRY_AFTER)
  }

  #wasAccepted(reply: Reply | Refusal): boolean {
    if (!isRefusal(reply)) return true
    if (reply.refused !== "leaseLost") this.#dispatch.failed(unexpected(this.queue, reply))
    return false
  }

  #fallDue(): void {
    // Only a claim or a sweep fires timers, and a full worker makes no claim.
    if (!this.#dispatch.hasRoom()) this.upkeep.soon()
    this.prod()
  }

  #ring(): void {
    // The job rang here and nowhere else, so a worker with no room passes the call on.
    if (!this.#dispatch.hasRoom()) this.exchanges.wakeAnother()
    this.prod()
  }

  #hear(notice: Notice): void {
    if (notice.type === "cancelled") {
      this.#claims.get(notice.token)?.push(notice.id)
      this.#crew.running.cancel(this.queue, notice.id, notice.token)
    } else if (notice.type === "due") {
      this.#lookAgain.within(notice.dueIn)
    } else {
      if (notice.type === "resync" || (notice.type === "wake" && notice.upkeep)) {
        // A rebuild grants the default lease, which may end before this worker's next renewal.
        this.#crew.running.renew()
        this.upkeep.now()
      }
      this.prod()
    }
  }
}
