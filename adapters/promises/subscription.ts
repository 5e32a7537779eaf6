import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { ClientService } from "../../actors/client/service.ts"
import { checkSubscription, type Gap, type SubscribeOptions } from "../../actors/client/subscriptions.ts"
import type { JobEvent } from "../../core/history.ts"
import { runnerWith } from "./bridge.ts"

type Events = AsyncIterable<JobEvent | Gap>

/** Iterate it at once, or await it first to be sure that no event after that moment is missed. */
export type Subscription = Events & Promise<Events>

/** Each iterator ends with `owner` at the latest, so one that is dropped does not hold its name, or the process. */
export const subscriber =
  (client: ClientService, context: Context.Context<never>, owner: Scope.Scope) =>
  (queue: string, options: SubscribeOptions = {}): Subscription => {
    const run = runnerWith(context)

    async function* iterate(from: SubscribeOptions["from"]): AsyncGenerator<JobEvent | Gap> {
      const stream = client.subscribe(queue, { ...options, from })
      const iterator = Stream.toAsyncIterableWith(stream, context)[Symbol.asyncIterator]()
      const own = Scope.forkUnsafe(owner)
      const end = Effect.promise(async () => iterator.return?.())
      await run(Scope.addFinalizer(own, end))
      try {
        yield* { [Symbol.asyncIterator]: () => iterator }
      } finally {
        await run(Scope.close(own, Exit.void))
      }
    }

    const open = async (): Promise<Events> => {
      const from = checkSubscription(queue, options).from ?? (await run(client.overview(queue))).position
      return { [Symbol.asyncIterator]: () => iterate(from) }
    }
    const opening = open()
    opening.catch(() => {})
    return Object.assign(opening, {
      async *[Symbol.asyncIterator](): AsyncGenerator<JobEvent | Gap> {
        yield* await opening
      },
    })
  }
