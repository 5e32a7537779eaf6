// The audit's rules. They read the raw log and the workers' own notes, and share no code with what they judge.

export interface Entry {
  readonly type: string
  /** `<queue>/<id>`. */
  readonly job: string
  readonly at: number
  readonly data: Record<string, unknown>
  readonly body: string
}

export interface Acknowledged {
  readonly job: string
  readonly ends: "completed" | "failed"
  readonly key?: string
  readonly dependsOn?: string
}

export interface Evidence {
  /** Each queue's log in order, one after another. */
  readonly log: ReadonlyArray<Entry>
  /** In the order that they were enqueued. */
  readonly acknowledged: ReadonlyArray<Acknowledged>
  /** A line `step <job> <step> <pid>` for each time that a step's code began. */
  readonly ledger: ReadonlyArray<string>
  /** A failover may drop a worker's last writes. What it did then is no longer in the log to compare with. */
  readonly mayLoseWrites: boolean
}

type Histories = ReadonlyMap<string, ReadonlyArray<Entry>>

const groupBy = <Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Map<string, Array<Item>> => {
  const groups = new Map<string, Array<Item>>()
  for (const item of items) {
    const group = groups.get(keyOf(item))
    if (group === undefined) groups.set(keyOf(item), [item])
    else group.push(item)
  }
  return groups
}

const isEnding = ({ type, data }: Entry) =>
  type === "completed" || type === "cancelled" || (type === "failed" && data.runAt === undefined)
const isStart = ({ type }: Entry) => type === "started"
const endsLease = ({ type }: Entry) => /^(completed|failed|cancelled|crashed|released|snoozed|suspended)$/.test(type)
const pidOf = (started: Entry) => Number(String(started.data.worker).split("-").at(-2))

function* endedOnce(histories: Histories, { acknowledged }: Evidence) {
  for (const [job, events] of histories) {
    const enqueues = events.filter(({ type }) => type === "enqueued").length
    const endings = events.filter(isEnding).length
    if (enqueues !== 1) yield `${job} was enqueued ${enqueues} times`
    if (endings === 0) yield `${job} never ended: ${events.map(({ type }) => type).join(" ")}`
    if (endings > 1) yield `${job} ended ${endings} times`
  }
  for (const { job, ends } of acknowledged) {
    const last = histories.get(job)?.at(-1)
    if (last === undefined) yield `${job} was acknowledged, and is lost`
    else if (last.type !== ends) yield `${job} should have ${ends}, but its last event is ${last.type}`
  }
}

function* oneLeaseAtATime(histories: Histories) {
  for (const [job, events] of histories) {
    let holder: number | undefined
    for (const event of events) {
      if (isStart(event) && holder !== undefined) yield `${job} started while process ${holder} held it`
      if (event.type === "completed" || event.type === "stepCompleted") {
        const { pid } = JSON.parse(event.body)
        if (pid !== holder) yield `${job} took a write from process ${pid} while ${holder} held it`
      }
      if (isStart(event)) holder = pidOf(event)
      else if (endsLease(event)) holder = undefined
    }
  }
}

function* orderHeld(histories: Histories, { log, acknowledged, mayLoseWrites }: Evidence) {
  const places = new Map(log.map((entry, index) => [entry, index]))
  const lastOfKey = new Map<string, string>()
  for (const { job, key, dependsOn } of acknowledged) {
    const start = histories.get(job)?.find(isStart)
    const before = key && lastOfKey.get(key)
    if (key) lastOfKey.set(key, job)
    if (start === undefined) continue
    const end = before && histories.get(before)?.find(isEnding)
    if (end && Number(places.get(end)) > Number(places.get(start))) yield `${job} started before ${before} ended`
    const needed = dependsOn && !mayLoseWrites && histories.get(dependsOn)?.find(isEnding)
    if (needed && needed.at > start.at) yield `${job} started before its dependency ended`
  }
}

function* noStepRanAgain(histories: Histories, { ledger, mayLoseWrites }: Evidence) {
  for (const [job, events] of histories) {
    const records = events.filter(({ type }) => type === "stepCompleted")
    const last = events.at(-1)
    if (records.length === 0 || last?.type !== "completed") continue
    const used = JSON.stringify(JSON.parse(last.body).steps)
    if (used !== `[${records.map(({ body }) => body)}]`) yield `${job} did not use each step's one recorded result`
  }
  if (mayLoseWrites) return
  // Only a run that began before a step was recorded has any business running it.
  for (const [line, runs] of groupBy(ledger, (line) => line)) {
    const [, job = "", step, pid] = line.split(" ")
    const events = histories.get(job) ?? []
    const recorded = events.findIndex(({ type, data }) => type === "stepCompleted" && data.step === step)
    const starts = events.slice(0, recorded).filter((event) => isStart(event) && pidOf(event) === Number(pid))
    if (runs.length > starts.length) yield `${job} ran its recorded step ${step} again`
  }
}

/** Every breach of the guarantees, a line each. */
export const audit = (evidence: Evidence): Array<string> => {
  const histories = groupBy(evidence.log, ({ job }) => job)
  return [endedOnce, oneLeaseAtATime, orderHeld, noStepRanAgain].flatMap((rule) => [...rule(histories, evidence)])
}
