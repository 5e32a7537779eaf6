import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { ClientService } from "../../actors/client/service.ts"
import { InvalidOption } from "../../core/errors.ts"

/** The key under which a connection keeps its Effect client, for the adapters that take either. */
export const CLIENT: unique symbol = Symbol.for("reelq/client")

/** The Effect client behind a connection of either API. `taker` is for the error. */
export const clientOf = (connection: unknown, taker: string): ClientService => {
  const client: ClientService = Object(connection)[CLIENT] ?? connection
  if (typeof client?.overview === "function") return client
  throw new InvalidOption({ option: taker, problem: "takes what `await connect()` gives, or the Client" })
}

/** A service's verbs, each giving a promise in place of an Effect. */
export type Promised<Verbs> = {
  [Name in keyof Verbs]: Verbs[Name] extends (...args: infer Args) => Effect.Effect<infer Value, unknown>
    ? (...args: Args) => Promise<Value>
    : Verbs[Name]
}

/** Rejects with the Effect's own error, not with a wrapper around it. */
export type Run<Services = never> = <Value>(effect: Effect.Effect<Value, unknown, Services>) => Promise<Value>

export const runnerWith = <Services>(context: Context.Context<Services>): Run<Services> => {
  const fork = Effect.runForkWith(context)
  return (effect) =>
    new Promise((resolve, reject) => {
      fork(effect).addObserver((exit) =>
        Exit.isSuccess(exit) ? resolve(exit.value) : reject(Cause.squash(exit.cause)),
      )
    })
}

export const promised = <Verbs extends object>(verbs: Verbs, run: Run): Promised<Verbs> =>
  Object.fromEntries(
    Object.entries(verbs).map(([name, verb]) => [name, (...args: Array<unknown>) => run(verb(...args))]),
  ) as Promised<Verbs>
