import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { type Actor, assign, createActor } from "xstate"
import type { StoredEvent } from "../../core/events.ts"
import { type JobEvent, replayEvents, toJobEvent } from "../../core/history.ts"
import type { JobRef } from "../../core/ids.ts"
import { type JobMachineContext, jobMachine } from "../../core/machine.ts"
import type { StoreService } from "../../core/store/port.ts"
import { readHistory } from "../calls.ts"
import { logChanges } from "../log-changes.ts"

/** A live XState actor. Its snapshot's `value` is the job's state; it is done once the job completes or is cancelled. */
export type JobActor = Actor<typeof jobMachine>

const remember = (context: JobMachineContext, event: JobEvent): JobMachineContext => {
  switch (event.type) {
    case "enqueued":
    case "replaced":
    case "debounced":
      return { ...context, maxAttempts: event.maxAttempts }
    case "started":
      return { ...context, attempt: event.attempt }
    case "requeued":
      return { ...context, attempt: 0 }
    case "progressed":
      return { ...context, progress: event.progress }
    case "failed":
      return { ...context, error: event.error }
    case "completed":
      return { ...context, result: event.result, error: undefined }
    default:
      return context
  }
}

const watchedMachine = jobMachine.provide({
  actions: { remember: assign(({ context, event }) => remember(context, event as JobEvent)) },
})

/** An actor in the state that `history` leads to, which is sent each later event until the scope closes. */
export const watchJob = Effect.fnUntraced(function* (
  store: StoreService,
  job: JobRef,
  history: ReadonlyArray<StoredEvent>,
): Effect.fn.Return<JobActor, never, Scope.Scope> {
  const steps = replayEvents(history)
  const context = steps.map(({ event }) => event).reduce(remember, { attempt: 0, maxAttempts: 1 })
  const snapshot = watchedMachine.resolveState({ value: steps.at(-1)?.state ?? "pending", context })
  const actor = createActor(watchedMachine, { snapshot }).start()
  yield* Effect.addFinalizer(() => Effect.sync(() => actor.stop()))

  let after = history.at(-1)?.position
  const catchUp = Effect.gen(function* () {
    const [record] = yield* store.query(job.queue, { type: "records", ids: [job.id] })
    if (record === undefined || record.first !== history[0]?.position) return void actor.stop()
    if (record.last === after) return
    for (const event of yield* readHistory(store, job, { after })) {
      after = event.position
      if (actor.getSnapshot().status === "active") actor.send(toJobEvent(event))
    }
  })
  const follow = Effect.gen(function* () {
    const nextChange = yield* logChanges(store, job.queue)
    while (actor.getSnapshot().status === "active") yield* Effect.andThen(nextChange, Effect.ignore(catchUp))
  })
  yield* Effect.forkScoped(Effect.scoped(follow))
  return actor
})
