import { createActor, fromTransition, setup } from "xstate"
import type { EventType, Fact, RecordedError } from "./events.ts"
import { JOB_STATES, type JobState } from "./states.ts"

/** What a watched job's actor knows beside its state. */
export interface JobMachineContext {
  /** The number of the running or latest attempt; 0 before the first. */
  readonly attempt: number
  readonly maxAttempts: number
  readonly progress?: unknown
  readonly result?: unknown
  readonly error?: RecordedError
}

// `adapters/redis/lua/lib/guards.lua` holds the same three.
const guards = {
  mustWait: (_: JobMachineContext, event: Fact): boolean => "blocked" in event || "dependsOn" in event,
  isDelayed: (_: JobMachineContext, event: Fact): boolean => "runAt" in event,
  canRetry: (job: JobMachineContext, event: Fact): boolean => "runAt" in event && job.attempt < job.maxAttempts,
}

/** One way out of a state. The first whose guard holds is taken; with no target, the job stays where it is. */
export interface Transition {
  readonly guard?: keyof typeof guards
  readonly target?: JobState
}

type Transitions = Partial<Record<EventType, ReadonlyArray<Transition>>>

const to = (target: JobState): ReadonlyArray<Transition> => [{ target }]
const stay: ReadonlyArray<Transition> = [{}]

/** Where a job goes when it enters the queue. */
export const ENTRY: ReadonlyArray<Transition> = [
  { guard: "mustWait", target: "waiting" },
  { guard: "isDelayed", target: "scheduled" },
  { target: "pending" },
]

const unfinished: Transitions = { cancelled: to("cancelled"), signalled: stay, childEnded: stay }
const queued: Transitions = { ...unfinished, replaced: ENTRY, debounced: stay }

/** The one definition of a job's life. The machine below, the Lua's checks and the diagram all come from it. */
export const TRANSITIONS: Readonly<Record<JobState, Transitions>> = {
  scheduled: { ...queued, promoted: to("pending"), blocked: to("waiting") },
  waiting: {
    ...queued,
    promoted: to("pending"),
    deferred: to("scheduled"),
    blocked: stay,
    dependencyEnded: stay,
    failed: to("failed"),
  },
  pending: { ...queued, started: to("active"), deferred: to("scheduled") },
  active: {
    ...unfinished,
    completed: to("completed"),
    failed: [{ guard: "canRetry", target: "retrying" }, { target: "failed" }],
    suspended: to("waiting"),
    snoozed: to("scheduled"),
    released: to("pending"),
    crashed: to("pending"),
    progressed: stay,
    logged: stay,
    stepCompleted: stay,
    timerSet: stay,
    childStarted: stay,
  },
  retrying: { ...unfinished, promoted: to("pending") },
  failed: { requeued: [{ guard: "mustWait", target: "waiting" }, { target: "pending" }] },
  completed: {},
  cancelled: {},
}

export const accepts = (state: JobState, type: EventType): boolean => type in TRANSITIONS[state]

const stateNode = (state: JobState): object => {
  const on = Object.entries(TRANSITIONS[state]).map(([type, ways]) => [
    type,
    ways.map((way) => ({ ...way, actions: "remember" })),
  ])
  return on.length === 0 ? { type: "final" } : { on: Object.fromEntries(on) }
}

export const jobMachine = setup({
  types: { context: {} as JobMachineContext, events: {} as Fact },
  guards: {
    mustWait: ({ context, event }) => guards.mustWait(context, event),
    isDelayed: ({ context, event }) => guards.isDelayed(context, event),
    canRetry: ({ context, event }) => guards.canRetry(context, event),
  },
  // The fold keeps its own record. A watched job's actor replaces this to keep its context.
  actions: { remember: () => {} },
}).createMachine({
  id: "job",
  initial: "pending",
  context: { attempt: 0, maxAttempts: 1 },
  states: Object.fromEntries(JOB_STATES.map((state) => [state, stateNode(state)])) as Record<JobState, object>,
})

export const entryState = (event: Fact<"enqueued">): JobState => {
  const context = { attempt: 0, maxAttempts: event.maxAttempts }
  return ENTRY.find(({ guard }) => guard === undefined || guards[guard](context, event))?.target ?? "pending"
}

type ActorScope = Parameters<typeof jobMachine.transition>[2]

// A live actor for each job costs several times what a step does, so every step borrows the scope of one actor.
const borrowScope = (): ActorScope => {
  const lender = createActor(fromTransition((_: unknown, __, scope) => scope, undefined)).start()
  lender.send({ type: "lend" })
  return lender.getSnapshot().context as ActorScope
}

const sharedScope = borrowScope()

/** Steps one snapshot through the machine. Undefined when the state does not accept the event. */
export const nextState = (job: JobMachineContext & { readonly state: JobState }, event: Fact): JobState | undefined => {
  if (!accepts(job.state, event.type)) return undefined
  const snapshot = jobMachine.resolveState({ value: job.state, context: job })
  return jobMachine.transition(snapshot, event, sharedScope).value as JobState
}
