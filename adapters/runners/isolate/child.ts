import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { Enqueuer } from "../../../actors/enqueuer.ts"
import { makeRelay } from "../../../actors/relay.ts"
import { Attempt, type Host, type Runnable } from "../../../actors/run/attempt.ts"
import type { Handler } from "../../../actors/run/handler.ts"
import { settleUnhandled } from "../../../actors/run/settlement.ts"
import { steadyNow } from "../../../actors/timing.ts"
import { givenTracer } from "../../../actors/tracing/attempt-trace.ts"
import { workerSettings } from "../../../actors/worker/options.ts"
import { DEFAULTS } from "../../../core/defaults.ts"
import type { Refusal, Reply } from "../../../core/store/commands.ts"
import { Store } from "../../../core/store/port.ts"
import { type Pending, pending } from "../process/wait.ts"
import type { Channel } from "./channel.ts"
import { errorFor, type RunMessage } from "./messages.ts"

interface Running {
  readonly call: string
  readonly attempt: Attempt
  /** An Effect's finalizers have run by then. */
  readonly settled: Pending
  /** What the handler gave. An attempt that is stopped does not wait for a promise, but a cancel's answer does. */
  returned?: unknown
  isCancelled?: true
}

const watched = ({ job, run }: Runnable, running: Running): Runnable => ({
  job,
  run: (payload, attempt) => {
    running.returned = run(payload, attempt)
    return running.returned
  },
})

/** Runs the jobs that the worker sends, one at a time, until SIGTERM. */
export const serveHandlers = Effect.fnUntraced(function* <Needs>(
  channel: Channel,
  handlers: ReadonlyArray<Handler<Needs>>,
): Effect.fn.Return<void, never, Needs | Store | Scope.Scope> {
  const { codeFor } = workerSettings(handlers, {})
  const clock = yield* Clock.Clock
  const fork = Effect.runForkWith(yield* Effect.context<Needs>())
  const { store } = yield* makeRelay(yield* Store)
  const shared = { store, enqueuer: new Enqueuer(store), clock, fork, tracer: yield* givenTracer }
  const replies = new Map<number, (reply: Reply | Refusal) => void>()
  const terminated = pending()
  let writes = 0
  let running: Running | undefined

  // A handler that blocks the thread would block a listener too. With none, SIGTERM ends the process at once.
  const endGracefully = (isOn: boolean): void => {
    process.off("SIGTERM", terminated.resolve)
    if (isOn) process.on("SIGTERM", terminated.resolve)
  }

  const run = ({ call, worker, queue, claimed, timeout, timeLeft }: RunMessage): void => {
    const host: Host = {
      ...{ ...shared, worker, queue },
      write: (command, answered) => {
        replies.set(++writes, answered)
        channel.tell({ type: "write", call, write: writes, command })
      },
      settle: (_, settlement) => {
        endGracefully(true)
        own.settled.resolve()
        if (!own.isCancelled) channel.tell({ type: "ended", call, settlement })
      },
    }
    const attempt = new Attempt(host, claimed, steadyNow(clock) + timeLeft - timeout, timeout)
    const own: Running = { call, attempt, settled: pending() }
    running = own
    endGracefully(false)
    const code = codeFor(claimed.record.name, queue)
    // The config may have been edited since the worker read it.
    if (code === undefined) attempt.decide(() => settleUnhandled(claimed.record, DEFAULTS.unhandledTimeout))
    else attempt.start(watched(code, own))
  }

  const cancel = (own: Running, reason: Error): void => {
    endGracefully(true)
    own.isCancelled = true
    own.attempt.stop(reason, () => ({ outcome: "cancelled" }))
    void Promise.allSettled([own.settled.promise, own.returned]).then(() =>
      channel.tell({ type: "ended", call: own.call }),
    )
  }

  channel.listen((message) => {
    if (message.type === "run") run(message)
    if (message.type === "cancel" && running?.call === message.call) cancel(running, errorFor(message.reason))
    if (message.type === "reply") {
      replies.get(message.write)?.(message.reply)
      replies.delete(message.write)
    }
  })
  endGracefully(true)
  channel.tell({ type: "ready" })
  yield* Effect.promise(() => terminated.promise.then(() => running?.settled.promise))
})
