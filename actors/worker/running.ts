import type * as Clock from "effect/Clock"
import { SUSPECT_CRASHES } from "../../core/defaults.ts"
import { JobCancelled, JobInterrupted } from "../../core/errors.ts"
import { isRefusal } from "../../core/store/commands.ts"
import type { LeaseGuard } from "../../core/store/port.ts"
import type { Attempt } from "../run/attempt.ts"
import { leaseOf } from "../run/settlement.ts"
import { Alarm, steadyNow } from "../timing.ts"

const isSuspect = ({ claimed }: Attempt): boolean => (claimed.record.crashes ?? 0) >= SUSPECT_CRASHES

/** The attempts that hold a worker's slots. One timer serves all their timeouts, and one all their leases. */
export class Running {
  readonly attempts = new Set<Attempt>()
  /** How many of them were running at several crashes in a row. */
  suspects = 0
  /** The grace of a stop is over, so no more code may start. */
  isReleasing = false
  readonly #clock: Clock.Clock
  readonly #lease: number
  readonly #timeouts: Alarm
  readonly #renewals: Alarm
  readonly #renewing = new Set<Attempt>()
  readonly #guard: LeaseGuard | undefined
  /** When the oldest lease that has not been renewed since was asked for, by `steadyNow`. */
  #oldestLease = Number.POSITIVE_INFINITY
  #wasLate = false

  constructor(clock: Clock.Clock, lease: number, guard: LeaseGuard | undefined) {
    this.#guard = guard
    this.#clock = clock
    this.#lease = lease
    this.#timeouts = new Alarm(clock, () => this.#timeOut())
    this.#renewals = new Alarm(clock, () => this.renew())
  }

  /** `leasedAt` is when its claim was sent: the thread may have been blocked since. */
  add(attempt: Attempt, leasedAt: number): void {
    this.#guard?.jobStarts()
    this.#oldestLease = Math.min(this.#oldestLease, leasedAt)
    this.attempts.add(attempt)
    if (isSuspect(attempt)) this.suspects++
    this.#timeouts.by(attempt.began + attempt.timeout)
    this.#renewals.by(leasedAt + this.#lease / 3)
  }

  remove(attempt: Attempt): void {
    if (this.attempts.delete(attempt) && isSuspect(attempt)) this.suspects--
  }

  /** Whether leases have come near their end since it was last asked. Their renewals are then on their way. */
  checkLate(): boolean {
    if (this.#isLate()) this.renew()
    const wasLate = this.#wasLate
    this.#wasLate = false
    return wasLate
  }

  /** Also how a worker learns of a cancellation whose notice it missed. */
  renew(): void {
    if (this.#isLate()) {
      this.#wasLate = true
      // A renewal that is under way may date from before the delay.
      this.#renewing.clear()
    }
    this.#oldestLease = this.attempts.size > 0 ? steadyNow(this.#clock) : Number.POSITIVE_INFINITY
    for (const attempt of this.attempts) {
      if (this.#renewing.has(attempt)) continue
      this.#renewing.add(attempt)
      attempt.host.write({ type: "renew", ...leaseOf(attempt.claimed.record), lease: this.#lease }, (reply) => {
        this.#renewing.delete(attempt)
        if (isRefusal(reply) && reply.refused === "leaseLost") attempt.loseLease()
      })
    }
    if (this.attempts.size > 0) this.#renewals.within(this.#lease / 3)
  }

  cancel(queue: string, id: string, token: string): void {
    for (const attempt of this.attempts) {
      const { record } = attempt.claimed
      if (record.id !== id || record.token !== token) continue
      attempt.stop(new JobCancelled({ id, queue, reason: "requested" }), () => ({ outcome: "cancelled" }))
    }
  }

  /** Hands every job back, without using an attempt. */
  release(): void {
    this.isReleasing = true
    for (const attempt of this.attempts) {
      const command = { type: "release", ...leaseOf(attempt.claimed.record) } as const
      attempt.stop(new JobInterrupted({ reason: "shutdown" }), () => ({ outcome: "released", command }))
    }
  }

  stop(): void {
    this.#timeouts.stop()
    this.#renewals.stop()
    this.#guard?.stop()
  }

  #isLate(): boolean {
    return steadyNow(this.#clock) - this.#oldestLease > (2 * this.#lease) / 3
  }

  #timeOut(): void {
    const now = steadyNow(this.#clock)
    for (const attempt of this.attempts) {
      const deadline = attempt.began + attempt.timeout
      if (deadline <= now) attempt.timeOut()
      else this.#timeouts.by(deadline)
    }
  }
}
