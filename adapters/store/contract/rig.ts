import assert from "node:assert/strict"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { JobSpec, StoredEvent } from "../../../core/events.ts"
import type { QueueChanges } from "../../../core/queue-settings.ts"
import type { JobRecord } from "../../../core/record.ts"
import type { JobState } from "../../../core/states.ts"
import type { Claim, Command, CommandType, Refusal, Reply } from "../../../core/store/commands.ts"
import type { BatchReply, StoreService } from "../../../core/store/port.ts"
import type { Answer, Query, QueryType } from "../../../core/store/queries.ts"
import { stoppedClock } from "./clock.ts"

export type MakeStore = Effect.Effect<StoreService, unknown, Scope.Scope>

/** Tests, by name. */
export type Cases = Readonly<Record<string, (rig: Rig) => Promise<void>>>

export type EnqueueFields = Partial<Omit<Command<"enqueue">, "spec">>

export const START = 1_800_000_000_000
export const LEASE = 15_000

export const enqueue = (id: string, spec?: Partial<JobSpec>, fields?: EnqueueFields): Command<"enqueue"> => ({
  type: "enqueue",
  id,
  spec: { name: "job", maxAttempts: 3, ...spec },
  body: "{}",
  ...fields,
})

export const numbered = (length: number): Array<string> =>
  Array.from({ length }, (_, index) => `n${String(index).padStart(5, "0")}`)

/** One queue of a store, with a clock to move and a short way to say each thing that tests often do. */
export class Rig {
  readonly store: StoreService
  readonly queue: string
  readonly #time: { now: number }
  readonly #tokens = new Map<string, string>()
  #claims = 0

  constructor(store: StoreService, time: { now: number }, queue = "jobs") {
    this.store = store
    this.queue = queue
    this.#time = time
  }

  get now(): number {
    return this.#time.now
  }

  advance(milliseconds: number): void {
    this.#time.now += milliseconds
  }

  on(queue: string): Rig {
    return new Rig(this.store, this.#time, queue)
  }

  batch(commands: ReadonlyArray<Command>): Promise<BatchReply> {
    return Effect.runPromise(this.store.execute(this.queue, commands))
  }

  async send<Type extends CommandType>(command: Command<Type> & { type: Type }): Promise<Reply<Type> | Refusal> {
    return (await this.batch([command as Command])).replies[0] as Reply<Type> | Refusal
  }

  /** As `send`, for a command that must not be refused. */
  async run<Type extends CommandType>(command: Command<Type> & { type: Type }): Promise<Reply<Type>> {
    const reply = await this.send<Type>(command)
    assert.ok(!("refused" in reply), `${command.type} was refused: ${JSON.stringify(reply)}`)
    return reply
  }

  ask<Type extends QueryType>(query: Query<Type> & { type: Type }): Promise<Answer<Type>> {
    return Effect.runPromise(this.store.query<Type>(this.queue, query))
  }

  add(id: string, spec?: Partial<JobSpec>, fields?: EnqueueFields): Promise<Reply<"enqueue"> | Refusal> {
    return this.send(enqueue(id, spec, fields))
  }

  async addAll(ids: ReadonlyArray<string>, spec?: Partial<JobSpec>, fields?: EnqueueFields): Promise<void> {
    const { replies } = await this.batch(ids.map((id) => enqueue(id, spec, fields)))
    for (const reply of replies) assert.deepEqual(reply, { outcome: "enqueued" })
  }

  async claim(fields?: Partial<Command<"claim">>): Promise<Claim> {
    const token = `token-${++this.#claims}`
    const usual = { worker: "worker", token, limit: 100, lease: LEASE, maxCrashes: 5, takesSuspect: true }
    const claim = await this.run({ type: "claim", ...usual, ...fields })
    for (const { record } of claim.jobs) this.#tokens.set(record.id, token)
    return claim
  }

  /** Claims, and gives the ids that started. */
  async take(limit = 100): Promise<ReadonlyArray<string>> {
    return (await this.claim({ limit })).jobs.map(({ record }) => record.id)
  }

  /** Enqueues a job and starts it. */
  async start(id: string, spec?: Partial<JobSpec>, fields?: EnqueueFields): Promise<void> {
    await this.add(id, spec, fields)
    assert.deepEqual(await this.take(), [id])
  }

  /** The lease of the job's latest attempt. */
  lease(id: string): { readonly id: string; readonly token: string } {
    return { id, token: this.#tokens.get(id) ?? "never claimed" }
  }

  async complete(id: string, body = "null"): Promise<void> {
    await this.run({ type: "complete", ...this.lease(id), body })
  }

  async fail(id: string, retryIn?: number): Promise<void> {
    await this.run({ type: "fail", ...this.lease(id), reason: "error", retryIn, body: '"boom"' })
  }

  async cancel(id: string): Promise<void> {
    await this.run({ type: "cancel", id, reason: "requested" })
  }

  async configure(changes: QueueChanges<number>): Promise<void> {
    await this.run({ type: "configure", changes })
  }

  sweep(maxCrashes = 5): Promise<Reply<"sweep">> {
    return this.run({ type: "sweep", maxCrashes })
  }

  async record(id: string): Promise<JobRecord | undefined> {
    return (await this.ask({ type: "records", ids: [id] }))[0]
  }

  async expectStates(expected: Readonly<Record<string, JobState | "gone">>): Promise<void> {
    const ids = Object.keys(expected)
    const records = await this.ask({ type: "records", ids })
    assert.deepEqual(Object.fromEntries(ids.map((id, index) => [id, records[index]?.state ?? "gone"])), expected)
  }

  /** The types of a job's events, oldest first. */
  async story(id: string): Promise<string> {
    return (await this.ask({ type: "history", id }))
      .map(({ type }) => type)
      .reverse()
      .join(" ")
  }

  async expectLastEvent(id: string, expected: Partial<StoredEvent>): Promise<void> {
    const [event] = await this.ask({ type: "history", id })
    assert.deepEqual(event, { ...event, ...expected })
  }
}

/** Runs a test on a fresh store, and closes that after it. */
export const withRig = <Result>(makeStore: MakeStore, test: (rig: Rig) => Promise<Result>): Promise<Result> =>
  Effect.gen(function* () {
    const time = { now: START }
    const clock = stoppedClock(yield* Clock.Clock, () => time.now)
    const store = yield* Effect.provideService(makeStore, Clock.Clock, clock)
    return yield* Effect.promise(() => test(new Rig(store, time)))
  }).pipe(Effect.scoped, Effect.runPromise)
