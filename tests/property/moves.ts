// Random commands. Each is a function of the queue as it stands, so that most find a job that they apply to.
import fc from "fast-check"
import type { Command, JobRecord } from "reelq/store"
import type { Observed } from "./observe.ts"

export type Move = (seen: Observed, token: string) => Command | Command[]

type Arbitraries<Fields> = { [Key in keyof Fields]: fc.Arbitrary<Fields[Key]> }
type More<Fields> = (job: JobRecord | undefined, fields: Fields, seen: Observed) => object

const among = <const Item>(...items: Item[]) => fc.constantFrom(...items)
const seldom = <Value>(value: fc.Arbitrary<Value>, odds = 3) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: odds }, value)
const pick = <Item>(items: ReadonlyArray<Item>, choice: number) => items[choice % items.length]

const id = among("a", "b", "c", "d", "e", "a b", "ｚ", "😀")
const path = among("jobs/a", "jobs/b", "other/x")
const span = among(0, 1, 10, 50, 200)
const window = among(1, 10, 50, 200)
const body = among("", "[]", '{"n":9007199254740991}', '"é😀"')
const name = among("x", "y")
const choice = fc.nat(99)
const maxCrashes = among(5, 5, 3, 1)

/** Spreads a record of arbitraries into a move, and prints as its fields when a run fails. */
const move = <Fields extends object>(
  type: Command["type"],
  fields: Arbitraries<Fields>,
  resolve: (fields: Fields, seen: Observed, token: string) => object = (given) => given,
): fc.Arbitrary<Move> =>
  fc.record(fields, { noNullPrototype: true }).map((given) =>
    Object.assign((seen: Observed, token: string) => ({ type, ...resolve(given as Fields, seen, token) }) as Command, {
      [fc.toStringMethod]: () => `${type} ${JSON.stringify(given)}`,
    }),
  )

const jobWhere = (seen: Observed, chosen: number, fits: (job: JobRecord) => unknown) => {
  const jobs = [...seen.records.values()].filter((job) => job !== undefined).sort((a, b) => (a.id < b.id ? -1 : 1))
  return (chosen < 90 ? pick(jobs.filter(fits), chosen) : undefined) ?? pick(jobs, chosen)
}

const onJob = <Fields extends object>(
  type: Command["type"],
  fits: (job: JobRecord) => unknown,
  fields: Arbitraries<Fields>,
  more: More<Fields> = () => ({}),
) =>
  move<Record<string, unknown>>(type, { ...fields, choice }, ({ choice, ...rest }, seen) => {
    const job = jobWhere(seen, choice as number, fits)
    return { id: job?.id ?? "unknown", ...rest, ...more(job, rest as Fields, seen) }
  })

const onLease = <Fields extends object>(type: Command["type"], fields: Arbitraries<Fields>, more?: More<Fields>) =>
  onJob(type, isActive, fields, (job, given, seen) => ({ token: job?.token ?? "stale", ...more?.(job, given, seen) }))

const isActive = (job: JobRecord) => job.state === "active"
const any = () => true

const spec = {
  name,
  maxAttempts: among(1, 2, 3),
  priority: seldom(among("critical", "high", "low"), 2),
  key: seldom(among("k", "k", "k k"), 1),
  retention: seldom(span, 5),
  metadata: seldom(fc.constant({ list: [] })),
}

const enqueue = move(
  "enqueue",
  {
    id,
    body,
    spec: fc.record({
      ...spec,
      unique: seldom(name, 5),
      dependsOn: seldom(fc.uniqueArray(path, { minLength: 1 }), 5),
      onDependencyFailure: seldom(among("fail", "cancel", "continue"), 1),
      parent: seldom(path, 6),
    }),
    onDuplicate: among("return", "fail", "replace", "replace", "rerunEnded", "rerunEnded", "rerunFailed"),
    delay: seldom(span),
    runAt: seldom(among(-1, 10), 9),
    expiresIn: seldom(window, 5),
    uniqueTtl: seldom(span, 1),
    throttle: seldom(fc.record({ key: name, window }), 9),
    relayed: seldom(fc.record({ queue: name, position: among("1-0", "1-1", "2-0") }), 9),
  },
  (given, { overview }) => ({
    ...given,
    runAt: given.runAt && overview.now + given.runAt,
    uniqueTtl: given.spec.unique && given.uniqueTtl,
  }),
)

const trigger = move(
  "enqueue",
  { body, spec: fc.record({ ...spec, debounce: name }), delay: span, maxWait: seldom(span, 1) },
  (given, _, token) => ({ ...given, id: token }),
)

const orNull = <Value>(value: fc.Arbitrary<Value>) => seldom(fc.option(value, { freq: 3 }))
const rate = fc.record({ max: among(1, 2, 3), per: window })
const caps = orNull(fc.record({ age: orNull(span), count: orNull(among(0, 2, 9)), bytes: orNull(among(0, 30)) }))

const configure = move("configure", {
  changes: fc.record({
    paused: seldom(among(true, false, false, null)),
    concurrency: orNull(among(1, 3)),
    maxBacklog: orNull(among(3, 6)),
    keyConcurrency: orNull(among(1, 2, 3)),
    blockKeyOnFailure: orNull(fc.boolean()),
    rate: orNull(rate),
    keyRate: orNull(rate),
    retention: orNull(fc.record({ completed: caps, cancelled: caps, failed: caps, subscribers: caps })),
  }),
})

const claim = move(
  "claim",
  { worker: name, limit: among(1, 2, 9, 9, 0), lease: among(10, 50, 1000), maxCrashes, takesSuspect: fc.boolean() },
  (given, _, token) => ({ ...given, token }),
)

const notify = onJob(
  "notify",
  (job) => job.dependencies ?? job.children,
  { job: path, body, ending: fc.record({ state: among("completed", "completed", "failed", "cancelled", "removed") }) },
  (job, given) => ({ job: (job?.dependencies ?? job?.children)?.findLast((other) => other <= given.job) ?? given.job }),
)

const acknowledge = move("acknowledge", { choice, told: among(0, 1, 9) }, ({ choice, told }, { outbox }) => {
  const message = pick(outbox, choice)
  const followers = message?.type === "ended" ? message.followers.slice(0, told) : undefined
  return { position: message?.position ?? "1-0", followers }
})

const fireSchedule = move(
  "fireSchedule",
  { name, body, skipped: among(0, 2), jobs: fc.array(fc.record({ id, spec: fc.record(spec) }), { maxLength: 2 }) },
  (given, { schedules, overview: { now } }) => {
    const revision = schedules.find((schedule) => schedule.name === given.name)?.revision ?? "none"
    return { ...given, revision, lastAt: now, nextAt: now + 50 }
  },
)

const holdSubscription = move(
  "holdSubscription",
  {
    name,
    owner: name,
    lease: span,
    count: among(1, 3),
    from: seldom(choice),
    through: seldom(choice, 1),
    told: choice,
  },
  (given, { log }) => {
    const at = (chosen?: number) => (chosen === undefined ? undefined : (pick(log, chosen)?.position ?? "0-0"))
    return { ...given, from: at(given.from), through: at(given.through), told: at(given.told) }
  },
)

const suspend = onLease(
  "suspend",
  { inbox: among(0, 9), signals: seldom(fc.uniqueArray(name), 1), runAt: seldom(span, 1) },
  (_, { runAt }, { overview }) => ({ runAt: runAt === undefined ? undefined : overview.now + runAt }),
)

const WEIGHTED: ReadonlyArray<readonly [number, fc.Arbitrary<Move>]> = [
  [14, enqueue],
  [3, trigger],
  [12, claim],
  [4, onLease("complete", { body })],
  [5, onLease("fail", { body, reason: among("error", "timeout"), retryIn: seldom(span, 1) })],
  [2, onLease("snooze", { delay: span, unhandled: seldom(among(true), 1) })],
  [1, onLease("release", {})],
  [3, suspend],
  [1, onLease("renew", { lease: among(10, 1000) })],
  [1, onLease("note", { body, kind: among("progressed", "logged") })],
  [1, onLease("completeStep", { body, step: name })],
  [1, onLease("setTimer", { step: name, duration: span })],
  [2, onLease("startChild", { body, step: name, job: path, enqueue: among("{}", "{}", undefined) })],
  [2, onJob("cancel", any, { reason: among("requested", "parent") })],
  [3, onJob("requeue", (job) => job.state === "failed", {})],
  [2, onJob("remove", any, { state: seldom(among("failed", "pending")) })],
  [2, onJob("signal", (job) => job.signals, { signal: name, body })],
  [2, onJob("follow", any, { by: path })],
  [1, onJob("refollow", any, {})],
  [4, notify],
  [1, acknowledge],
  [4, move("sweep", { maxCrashes })],
  [2, configure],
  [1, move("wake", {})],
  [1, move("admit", {})],
  [
    1,
    move("saveSchedule", { name, body: name, in: span }, (given, { overview }) => ({
      ...given,
      nextAt: overview.now + given.in,
    })),
  ],
  [1, move("removeSchedule", { name })],
  [1, fireSchedule],
  [2, holdSubscription],
  [1, move("removeSubscription", { name })],
]

const anyMove = fc.oneof(...WEIGHTED.map(([weight, arbitrary]) => ({ weight, arbitrary })))

/** Time passes, then one batch runs, then now and again the queue is rebuilt. */
export const step = fc.record({
  wait: among(0, 0, 0, 1, 10, 50, 200),
  moves: fc.array(anyMove, { minLength: 1, maxLength: 5 }),
  rebuild: seldom(among(true), 24),
})

// Plain calls, which Redis tries by its express scripts first. A move may stand for several commands, or none.
const plainJobs = fc
  .record({
    count: among(1, 2, 5),
    own: seldom(id, 6),
    body: fc.oneof(body, fc.constant(JSON.stringify("long ".repeat(200)))),
    spec: fc.record({
      name,
      maxAttempts: among(1, 3),
      priority: seldom(among("high"), 12),
      metadata: spec.metadata,
      key: seldom(among("k", "k", "k k", "é/😀", '","holdsKey":true}', "k\\"), 1),
    }),
    delay: seldom(among(1), 9),
  })
  .map(({ count, own, body, spec, delay }) =>
    Array.from(
      { length: count },
      (_, index): Move =>
        (_, token) =>
          ({ type: "enqueue", id: (index === 1 && own) || token, spec: { ...spec }, body, delay }) as Command,
    ),
  )

const plainExchange = fc
  .record({ count: among(0, 1, 9), body, limit: among(1, 2, 9), lease: among(50, 100_000, 100_000) })
  .map(({ count, body, limit, lease }): Move[] => [
    (seen) =>
      [...seen.records.values()]
        .filter((job) => job?.state === "active")
        .slice(0, count)
        .map((job) => ({ type: "complete", id: job?.id, token: job?.token, body }) as Command),
    (_, token) => ({ type: "claim", worker: "w", token, limit, lease, maxCrashes: 5, takesSuspect: true }),
  ])

/** Mostly plain calls, with enough of the rest that the express scripts also have cause to decline. */
export const plainStep = fc.oneof(
  {
    weight: 12,
    arbitrary: fc.record({
      wait: among(0, 1, 10),
      moves: fc.oneof(plainJobs, plainExchange),
      rebuild: fc.constant(false),
    }),
  },
  step,
)
